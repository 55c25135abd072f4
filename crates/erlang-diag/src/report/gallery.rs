//! The plots of a report, by section, with their file names.

use super::rating::RatingSection;
use super::tables::{self, Table};
use crate::check::Check;
use crate::margin::Margin;
use crate::plot::{Scatter, margin_plots, matrix_plot, price_plots, search_plot};
use crate::prices::PriceCheck;
use crate::results::Subject;
use erlang_core::ModelFile;
use rayon::prelude::*;
use serde::Serialize;

/// The most columns that get plots of their own, which keeps the file small.
const MOST_PLOTTED: usize = 16;
/// The most characters of a column's name in a file name, which file systems limit.
const LONGEST_STEM: usize = 40;

#[derive(Serialize)]
pub struct Plot {
    /// What a screen reader calls it.
    label: String,
    file_name: String,
    svg: String,
}

impl Plot {
    pub fn labelled_by_file(file_name: String, svg: String) -> Self {
        Self {
            label: file_name.clone(),
            file_name,
            svg,
        }
    }
}

/// The section on one column or the total.
#[derive(Serialize)]
struct MarginSection<'a> {
    name: &'a str,
    caveat: Option<&'a str>,
    prices: Option<Table>,
    price_plots: Vec<Plot>,
    plots: Vec<Plot>,
}

impl<'a> MarginSection<'a> {
    fn new(index: usize, margin: &'a Margin, prices: Option<&PriceCheck>) -> Self {
        // The number keeps two names apart that differ only in what a file name cannot hold.
        let stem = format!("{}-{}", index + 1, file_stem(&margin.name));
        let plot = |(kind, svg): (&str, String)| Plot {
            label: kind.into(),
            file_name: format!("{stem}-{kind}.svg"),
            svg,
        };
        Self {
            name: &margin.name,
            caveat: margin.caveat.as_deref(),
            prices: prices.map(tables::prices),
            price_plots: price_plots(margin).into_iter().map(plot).collect(),
            plots: margin_plots(margin).into_iter().map(plot).collect(),
        }
    }
}

#[derive(Serialize)]
pub struct Gallery<'a> {
    margins: Vec<MarginSection<'a>>,
    /// The number of columns that have no section.
    unplotted: usize,
    pairs: Vec<Plot>,
    search: Option<Plot>,
    rating: Option<RatingSection>,
}

impl<'a> Gallery<'a> {
    pub fn new(check: &'a Check, file: &ModelFile) -> Self {
        let columns = file.model.columns();
        // The total comes after the columns, and is plotted however many they are.
        let is_plotted = |&index: &usize| index < MOST_PLOTTED || index == columns.len();
        let plotted = (0..check.margins.len()).into_par_iter().filter(is_plotted);
        let section = |index: usize| {
            let prices = check.prices_of(Subject::of_margin(index, columns.len()));
            MarginSection::new(index, &check.margins[index], prices)
        };
        let searched = file
            .fit
            .as_ref()
            .filter(|fit| tables::is_of_its_search(fit));
        let search = searched.and_then(search_plot);
        Self {
            margins: plotted.map(section).collect(),
            unplotted: columns.len().saturating_sub(MOST_PLOTTED),
            pairs: pair_plots(check, columns),
            search: search.map(|svg| Plot::labelled_by_file("search.svg".into(), svg)),
            rating: RatingSection::new(check, file),
        }
    }

    /// Each plot's file name and SVG.
    pub fn into_files(self) -> Vec<(String, String)> {
        let of_margins = self
            .margins
            .into_iter()
            .flat_map(|section| section.price_plots.into_iter().chain(section.plots));
        let plots = of_margins.chain(self.pairs).chain(self.search);
        let plots = plots.chain(self.rating.into_iter().flat_map(RatingSection::into_plots));
        plots.map(|plot| (plot.file_name, plot.svg)).collect()
    }
}

fn pair_plots(check: &Check, columns: &[String]) -> Vec<Plot> {
    let scatters: Vec<String> = check
        .scatters
        .par_iter()
        .filter_map(Scatter::plot)
        .collect();
    let mut plots = Vec::new();
    for (number, svg) in (1..).zip(scatters) {
        plots.push(Plot::labelled_by_file(format!("pair-{number}.svg"), svg));
    }
    if columns.len() > 1 {
        let svg = matrix_plot(columns, &check.association);
        plots.push(Plot::labelled_by_file("association.svg".into(), svg));
    }
    plots
}

/// A column's name, made safe as part of a file name.
pub fn file_stem(name: &str) -> String {
    let safe = |letter: char| {
        if letter.is_alphanumeric() {
            letter
        } else {
            '_'
        }
    };
    name.chars().take(LONGEST_STEM).map(safe).collect()
}
