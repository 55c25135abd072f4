//! Finding the mixture under the effects.
//!
//! One start searches the claims as they are, which keeps the modes and the fixed amounts that a
//! factor makes more or less common, and that dividing would smear. If a single broad component
//! shows strong effects, another divides those out and searches what is left.

use super::climb::{Climb, Scope};
use super::effects::Effects;
use super::growth::{grown, ln_deviations};
use super::source::AtEffects;
use super::study::Study;
use crate::error::Error;
use crate::fit::Fit;
use crate::optimize::{Run, StoppingRule, nudged, rounded};
use crate::settings::Effort;
use crate::structure::{self, Parameters};
use erlang_core::random::scramble;
use erlang_core::{Observations, ScaleStructure};

/// A longer file is explored on about this many rows, drawn at random.
const MOST_EXPLORED_ROWS: usize = 30_000;

/// Effects get a search of their own if the variance of their logs is this share of that which they
/// leave. Weaker ones widen the claims' logs by less than an eighth.
const STRONG_VARIANCE: f64 = 0.25;

/// So do effects that move any row by this many standard deviations. A plain search gives a few
/// such claims a component of their own, which leaves their effect nothing to explain.
const STRONG_SHIFT: f64 = 1.5;

/// The iterations between two selections, and the most selections in settling a climb.
const ROUND_ITERATIONS: usize = 12;
const MOST_ROUNDS: usize = 6;

/// The gain in log-likelihood that is worth waiting for: far below what a parameter costs. On a
/// long file it grows with the claims.
const BASE_TOLERANCE: f64 = 0.2;
const TOLERANCE_PER_CLAIM: f64 = 4e-5;

/// A round that lowers the score by less than this many tolerances is the last.
const SETTLED_TOLERANCES: f64 = 20.0;

/// A start is given up once it trails by this many times what its last round gained.
const ROUNDS_OF_HOPE: f64 = 2.0;

/// The mixture is searched again if the effects have moved enough to gain this for each claim.
const STALE_GAIN_PER_CLAIM: f64 = 0.005;

/// Whole shapes are found in so many stages, and then tried at their neighbours so many times.
const ROUNDING_STAGES: usize = 2;
const NUDGES: usize = 2;

/// How far a fit has come when each stage ends, for its progress.
const SEARCHED: f64 = 0.35;
const SETTLED: f64 = 0.5;
const GROWN: f64 = 0.7;
const EXTENDED: f64 = 0.9;

/// A climb, with the plain search that its mixture came from.
pub struct Found<'a> {
    pub climb: Climb<'a>,
    pub search: Fit,
    /// Whether that search was the plain fit of all the claims.
    pub is_of_plain_claims: bool,
}

impl<'a> Study<'a> {
    /// The best model, with whole shapes and settled effects.
    pub fn explored(&self) -> Result<Found<'a>, Error> {
        let few = self.few_rows()?;
        // A few rows may hold too little of a column to fit it.
        let of_few = few
            .as_ref()
            .and_then(|few| Study::new(few, self.design, self.settings, self.progress).ok());
        let Some(of_few) = of_few else {
            return self.explored_on_all();
        };

        let Found { climb, search, .. } = of_few.explored_on_all()?;
        let mut climb = self.carried(&climb, self.source(&self.divided(&climb.effects)?)?);
        self.settle(&mut climb, GROWN)?;
        let found = Found {
            climb,
            search,
            is_of_plain_claims: false,
        };
        self.searched_again(found, [GROWN, EXTENDED])
    }

    fn few_rows(&self) -> Result<Option<Observations>, Error> {
        let share = MOST_EXPLORED_ROWS as f64 / self.claims.rows() as f64;
        if share >= 1.0 || self.settings.effort == Effort::Thorough {
            return Ok(None);
        }
        let seed = scramble(self.settings.seed);
        let is_drawn =
            |&row: &usize| (scramble(seed ^ row as u64) as f64) < share * u64::MAX as f64;
        let rows = (0..self.claims.rows()).filter(is_drawn);
        Ok(Some(self.claims.reweighted(
            rows.map(|row| (row, self.claims.weight(row))),
        )?))
    }

    fn explored_on_all(&self) -> Result<Found<'a>, Error> {
        let mut found = self.best_of(self.starts()?)?;
        found.climb = grown(self, found.climb, SETTLED)?;
        self.round_shapes(&mut found.climb);
        match self.has_outgrown_its_search(&found) {
            true => self.searched_again(found, [GROWN, GROWN]),
            false => Ok(found),
        }
    }

    /// Whether the effects have moved so far that another mixture may suit them better.
    fn has_outgrown_its_search(&self, found: &Found) -> bool {
        let scores = found.search.record.structures.iter().map(|step| step.score);
        let searched = scores.fold(f64::INFINITY, f64::min);
        let at = &found.climb.at.of_mixture;
        let parameters = at.free_parameters(&found.climb.parameters);
        let reached = self.penalty() * parameters as f64 - 2.0 * at.log_likelihood;
        searched - reached > 2.0 * STALE_GAIN_PER_CLAIM * self.claims.count()
    }

    fn starts(&self) -> Result<Vec<Found<'a>>, Error> {
        let start = |effects: Effects| {
            let is_of_plain_claims = effects.is_empty();
            let settings = self
                .settings
                .clone()
                .tail_weighted(self.settings.tail_weighted && is_of_plain_claims);
            let (climb, search) = self.searched(effects, &settings, [0.0, SEARCHED])?;
            Ok(Found {
                climb,
                search,
                is_of_plain_claims,
            })
        };
        let of_divided = || {
            let opening = self.opening()?;
            let is_worth_a_search = self.has_strong_effects(&opening);
            is_worth_a_search
                .then(|| start(opening.effects))
                .transpose()
        };
        let (plain, divided): (Result<Found, Error>, _) =
            rayon::join(|| start(Effects::default()), of_divided);
        let plain = plain?;
        // Effects that account for all of a column leave nothing to search.
        let divided = match divided {
            Err(Error::Column { .. }) => None,
            outcome => outcome?,
        };
        Ok([plain].into_iter().chain(divided).collect())
    }

    /// The effects on the scales under one component with a Pareto tail. Its likelihood has one top
    /// in them, and no large claim can pull it far.
    fn opening(&self) -> Result<Climb<'a>, Error> {
        let source = self.source(&self.divided(&Effects::default())?)?;
        let broad = Parameters::one_component(
            structure::named(ScaleStructure::Mixed)?,
            &source.frame().columns,
        );
        let mut climb = Climb::new(
            source,
            self.design,
            broad,
            Effects::default(),
            self.penalty(),
        );
        climb.are_shapes_free = true;
        climb.open_all_scales();
        climb.advance(self.round());
        climb.select(Scope::Scales);
        climb.advance(self.round());
        Ok(climb)
    }

    /// Whether the effects of an `opening` change the law of some column beyond what a climb mends.
    fn has_strong_effects(&self, opening: &Climb) -> bool {
        let least = match self.settings.effort {
            Effort::Thorough => 0.0,
            _ => STRONG_VARIANCE,
        };
        let claims = self.claims;
        let is_strong = |(ln_stretches, deviation): (&Vec<f64>, f64)| {
            // Effects are centred on the claims.
            let squares =
                (ln_stretches.iter().zip(0..)).map(|(own, row)| claims.weight(row) * own * own);
            let is_far = |own: &f64| own.abs() > STRONG_SHIFT * deviation;
            squares.sum::<f64>() / claims.count() > least * deviation * deviation
                || ln_stretches.iter().any(is_far)
        };
        let by_column = self.ln_stretches(&opening.effects);
        by_column
            .iter()
            .zip(ln_deviations(opening, 0))
            .any(is_strong)
    }

    /// Settles the starts in step, and gives up each that has no hope of catching the leader.
    fn best_of(&self, starts: Vec<Found<'a>>) -> Result<Found<'a>, Error> {
        let mut racing: Vec<(Found, f64)> =
            starts.into_iter().map(|own| (own, f64::INFINITY)).collect();
        for _ in 0..MOST_ROUNDS {
            for (found, gain) in racing
                .iter_mut()
                .filter(|(_, gain)| !self.has_settled(*gain))
            {
                self.report(&found.climb, SEARCHED)?;
                *gain = self.take_round(&mut found.climb, true);
            }
            racing.sort_by(|one, other| one.0.climb.score().total_cmp(&other.0.climb.score()));
            let lead = racing[0].0.climb.score();
            let mut is_leader = true;
            racing.retain(|(found, gain)| {
                std::mem::take(&mut is_leader) || found.climb.score() - ROUNDS_OF_HOPE * gain < lead
            });
        }
        Ok(racing.swap_remove(0).0)
    }

    /// One selection and the iterations after it. Returns how far the score fell, or how far it
    /// moved if the choice of effects changed. Effects on the shape set the shapes free, if they
    /// `may_be_freed`.
    pub(super) fn take_round(&self, climb: &mut Climb, may_be_freed: bool) -> f64 {
        let before = climb.score();
        let has_changed = climb.select(Scope::ScalesAndShape);
        climb.are_shapes_free |= may_be_freed && climb.effects.change_shape();
        climb.advance(self.round());
        let gain = before - climb.score();
        if has_changed { gain.abs() } else { gain }
    }

    pub(super) fn has_settled(&self, gain: f64) -> bool {
        gain.is_nan() || gain < SETTLED_TOLERANCES * self.round().tolerance
    }

    /// Takes rounds until they gain no more. The shapes stay as free as they are.
    pub fn settle(&self, climb: &mut Climb, share_done: f64) -> Result<(), Error> {
        for _ in 0..MOST_ROUNDS {
            self.report(climb, share_done)?;
            if self.has_settled(self.take_round(climb, false)) {
                break;
            }
        }
        Ok(())
    }

    pub(super) fn round(&self) -> StoppingRule {
        StoppingRule {
            iterations: ROUND_ITERATIONS.min(self.settings.max_iterations),
            tolerance: BASE_TOLERANCE.max(TOLERANCE_PER_CLAIM * self.claims.count()),
        }
    }

    fn round_shapes(&self, climb: &mut Climb) {
        if !std::mem::take(&mut climb.are_shapes_free) {
            return;
        }
        let raw = climb.effects.raw(self.design);
        let at_effects = AtEffects::new(&*climb.source, &raw);
        let relaxed = Run::new(&at_effects, climb.parameters.clone());
        let whole = nudged(
            rounded(&relaxed, ROUNDING_STAGES, self.round()),
            NUDGES,
            self.round(),
        )
        .parameters;
        climb.set_mixture(whole);
    }

    /// The better of `found` and a new search under its effects. That knows nothing of effects on
    /// the weights, so it is made only without them.
    fn searched_again(&self, found: Found<'a>, shares: [f64; 2]) -> Result<Found<'a>, Error> {
        if found.climb.effects.change_shape() || found.climb.effects.is_empty() {
            return Ok(found);
        }
        let settings = self.settings.clone().tail_weighted(false);
        let (mut climb, search) =
            match self.searched(found.climb.effects.clone(), &settings, shares) {
                Err(Error::Column { .. }) => return Ok(found),
                outcome => outcome?,
            };
        climb.reweigh();
        self.settle(&mut climb, shares[1])?;
        let again = Found {
            climb,
            search,
            is_of_plain_claims: false,
        };
        Ok(if again.climb.score() < found.climb.score() {
            again
        } else {
            found
        })
    }
}
