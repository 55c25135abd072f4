//! A fit with rating factors over claims that lie in many places.
//!
//! The mixture is found on a sample. The effects are then chosen afresh and climbed on all the
//! claims, which answer the questions of a [`RatedSource`].

use super::{Gather, Shards, count_of, read_request, write_request};
use crate::data::{Quadrature, ScaledClaims};
use crate::error::Error;
use crate::estep::{ComponentLaw, Components, RowStatistics, Statistics};
use crate::fit::{Fit, set_criteria};
use crate::objective::stored_log_likelihood;
use crate::progress::unwatched;
use crate::rated::{
    Design, Direction, Evidence, Frame, Information, Inquiry, RatedRows, RatedSource, RawEffect,
    Study, publish,
};
use crate::settings::Settings;
use erlang_core::rating::Basis;
use erlang_core::{Mixture, Observations};
use nalgebra::DMatrix;
use serde::{Deserialize, Serialize};
use std::ops::Range;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, Ordering};

/// What a request says beside its laws. It goes first, as the bytes of its JSON after their count,
/// which is negated since a plain request starts with a positive number.
#[derive(Serialize, Deserialize)]
struct Question {
    /// Of each term, with the place of its factor.
    bases: Vec<(Basis, usize)>,
    spans: Vec<Range<usize>>,
    effects: Vec<RawEffect>,
    /// The directions of an inquiry, and whether it is within terms; absent to ask for evidence.
    inquiry: Option<(Vec<Direction>, bool)>,
}

/// Fits all the claims that a weighted `sample` stands for, with at most `iterations` in each climb
/// over them.
pub fn fit_rated(
    sample: &Observations,
    settings: &Settings,
    iterations: usize,
    gather: Gather,
) -> Result<Fit, Error> {
    let design = Design::new(sample);
    // At their full weights the rows would pass for more evidence than they are.
    let share = (sample.rows() as f64 / sample.count()).min(1.0);
    let rows = (0..sample.rows()).map(|row| (row, share * sample.weight(row)));
    let light = sample.reweighted(rows)?;
    let mut found = Study::new(&light, &design, settings, &unwatched)?.explored()?;

    let on_all = settings.clone().max_iterations(iterations);
    let study = Study::new(sample, &design, &on_all, &unwatched)?;
    let shards = Arc::new(RatedShards {
        frame: Frame {
            claims: sample.count(),
            ..found.climb.source.frame().clone()
        },
        bases: (design.terms.iter())
            .map(|term| (term.basis.clone(), term.covariate))
            .collect(),
        gather: Arc::clone(&gather),
        has_failed: AtomicBool::new(false),
    });
    found.climb = study.carried(&found.climb, shards.clone());
    study.settle(&mut found.climb, 1.0)?;
    shards.require_answers()?;
    let claims = count_of(&found.climb.at.of_mixture.claims);

    let plain = Shards::new(&study.scaled, gather);
    let of_plain_claims = |mixture: &Mixture| {
        stored_log_likelihood(&plain, mixture) + plain.ln_jacobian().unwrap_or(f64::NAN)
    };
    let mut fit = publish(&study, found, &*shards, of_plain_claims)?;
    shards.require_answers()?;
    plain.ln_jacobian().ok_or(Error::Interrupted)?;
    set_criteria(&mut fit.record, claims)?;
    settings.write_to(&mut fit.record);
    Ok(fit)
}

/// One shard's answer, if `request` is about rating factors.
pub(super) fn answer(request: &[f64], claims: &Observations) -> Option<Vec<f64>> {
    let (&length, rest) = request.split_first().filter(|own| *own.0 < 0.0)?;
    let (text, numbers) = rest.split_at(-length as usize);
    let bytes: Vec<u8> = text.iter().map(|&byte| byte as u8).collect();
    let question: Question = serde_json::from_slice(&bytes).expect("`ask` wrote it");
    let (columns, all_laws) = read_request(numbers, claims.width());

    let scaled = ScaledClaims::in_units_of(claims, columns);
    let terms: Vec<_> = (question.bases.iter())
        .map(|(basis, place)| (basis, &claims.covariates()[*place]))
        .collect();
    let rows = RatedRows::new(
        &scaled,
        Frame::of(&scaled),
        &terms,
        Quadrature::Fine,
        |_, _| 0.0,
    );
    let spans = &question.spans;
    let (laws, nudged) = all_laws.split_at(spans.last()?.end);
    let mixture = Components { laws, spans };

    let Some((directions, is_within_terms)) = &question.inquiry else {
        let Evidence { statistics, slopes } = rows.evidence(mixture, &question.effects);
        let [recorded, windows] = [statistics.recorded, statistics.windows?];
        return Some([recorded.flattened(), windows.flattened(), slopes.concat()].concat());
    };
    let inquiry = Inquiry {
        directions,
        is_within_terms: *is_within_terms,
        nudged: &Vec::from_iter(nudged.chunks(laws.len()).map(<[_]>::to_vec)),
    };
    let own = rows.information(mixture, &question.effects, &inquiry);
    Some([&own.slopes, &own.further_curvature, own.products.as_slice()].concat())
}

struct RatedShards {
    frame: Frame,
    bases: Vec<(Basis, usize)>,
    gather: Gather,
    has_failed: AtomicBool,
}

impl RatedShards {
    fn require_answers(&self) -> Result<(), Error> {
        match self.has_failed.load(Ordering::Relaxed) {
            true => Err(Error::Interrupted),
            false => Ok(()),
        }
    }

    /// The summed answers, which have this `length`. A failure reads as an overflow, so that the
    /// climb soon ends, and no more requests are sent after it.
    fn ask(
        &self,
        mixture: Components,
        effects: &[RawEffect],
        inquiry: Option<&Inquiry>,
        length: usize,
    ) -> Vec<f64> {
        let question = Question {
            bases: self.bases.clone(),
            spans: mixture.spans.to_vec(),
            effects: effects.to_vec(),
            inquiry: inquiry.map(|own| (own.directions.to_vec(), own.is_within_terms)),
        };
        let nudged = inquiry.into_iter().flat_map(|own| own.nudged).flatten();
        let laws: Vec<ComponentLaw> = mixture.laws.iter().chain(nudged).cloned().collect();
        let bytes = serde_json::to_vec(&question).expect("it has no map");
        let mut request = vec![-(bytes.len() as f64)];
        request.extend(bytes.into_iter().map(f64::from));
        request.extend(write_request(&self.frame.columns, &laws));

        // JSON has no way to write a step that has overflowed.
        let mut coefficients = effects.iter().flat_map(|own| &own.coefficients);
        if !coefficients.all(|own| own.is_finite()) || self.require_answers().is_err() {
            return vec![f64::NAN; length];
        }
        let sums = (self.gather)(&request).filter(|sums| sums.len() == length);
        self.has_failed.fetch_or(sums.is_none(), Ordering::Relaxed);
        sums.unwrap_or_else(|| vec![f64::NAN; length])
    }
}

impl RatedSource for RatedShards {
    fn frame(&self) -> &Frame {
        &self.frame
    }

    fn evidence(&self, mixture: Components, effects: &[RawEffect]) -> Evidence {
        let laws = mixture.laws.len();
        let zero = Statistics::zero(laws, self.frame.columns.len());
        let each_length = zero.flattened().len();
        let sizes = effects.iter().map(|own| own.coefficients.len());
        let length = 2 * each_length + sizes.clone().sum::<usize>();

        let mut sums = self.ask(mixture, effects, None, length).into_iter();
        let mut next = |count: usize| -> Vec<f64> { sums.by_ref().take(count).collect() };
        let statistics = RowStatistics {
            recorded: Statistics::from_flat(&next(each_length), laws),
            windows: Some(Statistics::from_flat(&next(each_length), laws)),
        };
        let slopes = sizes.map(next).collect();
        Evidence { statistics, slopes }
    }

    fn information(
        &self,
        mixture: Components,
        effects: &[RawEffect],
        inquiry: &Inquiry,
    ) -> Information {
        let size_of = |own: &Direction| own.term.map_or(1, |term| self.bases[term].0.size());
        let size = inquiry.directions.iter().map(size_of).sum::<usize>() + inquiry.nudged.len();
        let sums = self.ask(mixture, effects, Some(inquiry), size * (size + 2));
        Information {
            slopes: sums[..size].to_vec(),
            further_curvature: sums[size..2 * size].to_vec(),
            products: DMatrix::from_column_slice(size, size, &sums[2 * size..]),
        }
    }
}
