//! One column of a table, as numbers and, where it is a key, as text.

use super::number::{FORMS, Form, Parsed};
use crate::names::excerpt;
use std::collections::HashMap;

/// How many odd cells are remembered, to be quoted in messages.
const QUOTED: usize = 8;

#[derive(Debug, Default)]
pub struct Column {
    /// Empty until the first number, so that columns of text take no room.
    pub values: Vec<f64>,
    pub forms: Vec<Form>,
    pub counts: [usize; FORMS],
    /// The first few cells of each form, by row index.
    pub quotes: Vec<(usize, Form, String)>,
    pub currencies: Vec<&'static str>,
    pub keys: Option<Keys>,
}

/// The text of each row, with each distinct value stored once.
#[derive(Debug, Default)]
pub struct Keys {
    pub of_row: Vec<u32>,
    pub labels: Vec<String>,
    places: HashMap<String, u32>,
}

impl Keys {
    pub fn push(&mut self, label: &str) {
        let place = self.places.get(label).copied().unwrap_or_else(|| {
            self.places.insert(label.into(), self.labels.len() as u32);
            self.labels.push(label.into());
            self.labels.len() as u32 - 1
        });
        self.of_row.push(place);
    }

    pub fn label(&self, row: usize) -> &str {
        &self.labels[self.of_row[row] as usize]
    }
}

impl Column {
    #[inline]
    pub fn push(
        &mut self,
        Parsed {
            form,
            value,
            currency,
        }: Parsed,
        text: impl FnOnce() -> String,
    ) {
        if self.counts[form as usize] < QUOTED {
            self.quotes
                .push((self.forms.len(), form, excerpt(text().trim())));
        }
        self.counts[form as usize] += 1;
        if !value.is_nan() {
            self.values.resize(self.forms.len(), f64::NAN);
            self.values.push(value);
        }
        self.forms.push(form);
        if let Some(sign) = currency.filter(|sign| !self.currencies.contains(sign)) {
            self.currencies.push(sign);
        }
    }

    #[inline]
    pub fn value(&self, row: usize) -> f64 {
        self.values.get(row).copied().unwrap_or(f64::NAN)
    }

    pub fn count(&self, form: Form) -> usize {
        self.counts[form as usize]
    }

    pub fn numbers(&self) -> usize {
        Form::NUMBERS.iter().map(|&form| self.count(form)).sum()
    }

    /// The cell's text in quotes, if it was remembered.
    pub fn quote(&self, row: usize) -> String {
        self.quotes
            .iter()
            .find(|entry| entry.0 == row)
            .map_or("the cell".into(), |entry| format!("\"{}\"", entry.2))
    }

    pub fn first_of(&self, form: Form) -> Option<usize> {
        self.quotes
            .iter()
            .find(|entry| entry.1 == form)
            .map(|entry| entry.0)
    }
}
