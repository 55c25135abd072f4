//! A year's total, and the refinement that every figure of it goes through.

use super::atoms::{AtomYears, NEGLIGIBLE_ATOM};
use super::bounds::{self, Start, Tilt};
use super::compound::Compound;
use super::estimate::Estimate;
use super::lattice::Lattice;
use super::window::{LEAST_DECAY_LENGTHS, Window};
use crate::loss::Frequency;
use crate::payment::{Atom, Curve, Payment, SAME_AMOUNT};
use std::sync::{Arc, Mutex, OnceLock};

/// On the first lattice the filter's ripple from zero has died long before half the reach.
const FEWEST_POINTS: usize = 1 << 10;

/// The most points of one lattice, and the most values over all its entries. They take up to 150
/// MB.
const MOST_POINTS: usize = 1 << 21;
const MOST_VALUES: usize = 1 << 22;

/// Larger lattices are not kept for later figures, which bounds the memory.
const MOST_VALUES_KEPT: usize = 1 << 18;

/// A figure has settled once two lattices agree to this share of it: a thirtieth of the promise.
const TOLERANCE: f64 = 3e-8;

/// Claims of nearly one size give the total a tooth at each multiple of it, which two coarse
/// lattices would both smooth away. A period holds about 50·√count teeth, and each needs a few
/// points.
const POINTS_PER_ROOT_COUNT: f64 = 256.0;

/// Teeth run together once the claims on the curve number this many times its squared sharpness.
/// The first harmonic has then fallen by e^(−300) if the claims are Erlang.
const CLAIMS_THAT_BLUR: f64 = 100.0;

/// If the variance for each claim is under this share of the claim's mean square, the step is at most
/// so many times its root.
const LEAST_VARIANCE_SHARE: f64 = 0.25;
const STEP_PER_DEVIATION: f64 = 2.0;

/// The tilt is worth its cost where the tail is this small a share of the years with a payment.
const FAR_TAIL: f64 = 1e-4;

type SharedLattice = Arc<OnceLock<Lattice>>;

pub struct Year {
    pub payment: Payment,
    pub frequency: Frequency,
    atom_years: AtomYears,
    pub(super) start: Start,
    /// The chance that the year has any payment.
    pub paying: f64,
    /// The mass and the part of the mean of the years on the lattice.
    lattice_mass: f64,
    lattice_mean: f64,
    fewest_points: usize,
    widest_step: f64,
    lattices: Mutex<Vec<(Window, SharedLattice)>>,
}

impl Year {
    pub fn new(payment: Payment, frequency: Frequency) -> Self {
        let mut year = Self {
            atom_years: AtomYears::new(&payment, frequency),
            start: bounds::start(&payment, frequency),
            paying: -frequency.ln_derivative(0, -payment.whole(0)).exp_m1(),
            lattice_mass: 0.0,
            lattice_mean: 0.0,
            fewest_points: fewest_points(&payment, frequency),
            widest_step: widest_step(&payment, frequency),
            lattices: Mutex::default(),
            payment,
            frequency,
        };
        if year.has_lattice() {
            year.lattice_mass = year.compound().wholes()[0];
            year.lattice_mean = year.mean() - year.excess_of_atom_years(0.0);
        }
        year
    }

    pub fn mean(&self) -> f64 {
        self.frequency.mean() * self.payment.mean()
    }

    /// The mean of a payment that is not zero.
    pub(super) fn typical_claim(&self) -> f64 {
        self.payment.mean() / self.payment.whole(0)
    }

    /// The totals that have a probability of their own.
    pub fn atoms(&self) -> &[Atom] {
        &self.atom_years.alone.atoms
    }

    /// Where the density may jump.
    pub(super) fn jumps(&self) -> impl Iterator<Item = f64> {
        let atoms = self.atoms().iter().chain(&self.atom_years.before_one.atoms);
        atoms.map(|atom| atom.amount)
    }

    fn has_lattice(&self) -> bool {
        let can_have_two_on_curve =
            self.frequency.can_exceed_one() && self.payment.curve.end() > 0.0;
        can_have_two_on_curve || !self.atom_years.count()
    }

    fn compound(&self) -> Compound<'_> {
        Compound {
            payment: &self.payment,
            frequency: self.frequency,
            omits_atom_years: self.atom_years.count(),
        }
    }

    fn excess_of_atom_years(&self, amount: f64) -> f64 {
        let curve = &self.payment.curve;
        let on_curve = curve.at(0.0, 0);
        let of_alone = |atom: &Atom| atom.masses[0] * (atom.amount - amount).max(0.0);
        let of_one = |atom: &Atom| {
            let gap = amount - atom.amount;
            atom.masses[0] * (curve.integral_from(gap.max(0.0), 0) - on_curve * gap.min(0.0))
        };
        let alone: f64 = self.atoms().iter().map(of_alone).sum();
        let with_one: f64 = self.atom_years.before_one.atoms.iter().map(of_one).sum();
        alone + with_one
    }

    /// The coarsest window that reaches `top`.
    pub(super) fn window(&self, top: f64) -> Window {
        let least = LEAST_DECAY_LENGTHS * self.start.decay_length;
        let distance = (top - self.start.amount)
            .max(least)
            .max(f64::MIN_POSITIVE.sqrt());
        // A power of two, so that nearby figures share their lattices.
        let reach = distance.log2().ceil().exp2();
        let mut window = Window {
            origin: self.start.amount,
            reach,
            points: self.fewest_points,
            entries: 1,
            tilt: None,
        };
        while window.step() > self.widest_step && 2 * window.points < MOST_VALUES_KEPT {
            window.points *= 2;
        }
        window
    }

    /// The same, tilted if the tail from `focus` on is so far out that this makes it more accurate.
    pub(super) fn focused_window(&self, focus: f64, top: f64) -> Window {
        let plain = self.window(top);
        let is_far = || self.view(plain).survival(focus).value < FAR_TAIL * self.paying;
        if !self.has_lattice() || focus <= self.mean() || !is_far() {
            return plain;
        }
        let middle = 0.5 * (focus + top);
        let towards = |amount| Window {
            tilt: Tilt::towards(amount, self.start, &self.payment, self.frequency),
            ..plain
        };
        let is_quieter = |tilted: &Window| {
            tilted.is_soundly_tilted()
                && tilted.noise(middle, self.paying) < plain.noise(middle, self.paying)
        };
        [focus, middle]
            .into_iter()
            .map(towards)
            .find(is_quieter)
            .unwrap_or(plain)
    }

    pub(super) fn view(&self, window: Window) -> View<'_> {
        let mut lattice = SharedLattice::default();
        if window.points * window.entries <= MOST_VALUES_KEPT {
            let mut kept = self
                .lattices
                .lock()
                .expect("nothing panics while it is held");
            match kept.iter().find(|(other, _)| *other == window) {
                Some((_, shared)) => lattice = Arc::clone(shared),
                None => kept.push((window, Arc::clone(&lattice))),
            }
        }
        View {
            year: self,
            window,
            lattice,
        }
    }

    /// The `figures` of ever finer lattices, until each has settled to within its own noise, or a
    /// share of itself or of `floor`. The last change is added to its error.
    pub(super) fn refined(
        &self,
        mut window: Window,
        floor: f64,
        figures: impl Fn(&View) -> Vec<Estimate>,
    ) -> Vec<Estimate> {
        let most_points = MOST_POINTS.min(MOST_VALUES / window.entries);
        while 2 * window.points > most_points {
            window.points /= 2;
        }

        let mut coarse = figures(&self.view(window));
        loop {
            window.points *= 2;
            let mut fine = figures(&self.view(window));
            let mut is_settled = true;
            for (fine, coarse) in fine.iter_mut().zip(&coarse) {
                let change = (fine.value - coarse.value).abs();
                is_settled &= change <= TOLERANCE * fine.value.abs().max(floor) + fine.error;
                fine.error += change;
            }
            if is_settled || 2 * window.points > most_points {
                return fine;
            }
            coarse = fine;
        }
    }

    /// As [`refined`](Self::refined), for one figure.
    pub(super) fn settled(
        &self,
        window: Window,
        floor: f64,
        figure: impl Fn(&View) -> Estimate,
    ) -> Estimate {
        self.refined(window, floor, |view| vec![figure(view)])[0]
    }
}

/// Spreading slightly magnifies a claim's transform. A large count compounds that, unless the claims'
/// or the count's own variance damps it more, as it does but for a fixed count of nearly equal claims.
fn widest_step(payment: &Payment, frequency: Frequency) -> f64 {
    let mean_square = payment.mean_square().0;
    let of_count = (frequency.variance() / frequency.mean() - 1.0) * payment.mean().powi(2);
    let variance_per_claim = mean_square + of_count;
    if frequency.can_exceed_one() && variance_per_claim < LEAST_VARIANCE_SHARE * mean_square {
        return STEP_PER_DEVIATION * variance_per_claim.max(0.0).sqrt();
    }
    f64::INFINITY
}

fn fewest_points(payment: &Payment, frequency: Frequency) -> usize {
    // The amount times the density, which is about 0.4·√shape at the peak of an Erlang law.
    let on_curve = payment.curve.at(0.0, 0);
    let mut sharpness = 1.0_f64;
    for panel in payment.curve.panels() {
        let drop = (panel.at(panel.low, 0) - panel.at(panel.high, 0)) / on_curve;
        sharpness = sharpness.max(drop * panel.high / (panel.high - panel.low));
    }
    if frequency.mean() * on_curve > CLAIMS_THAT_BLUR * sharpness * sharpness {
        return FEWEST_POINTS;
    }
    let count = frequency.mean() * payment.whole(0);
    let points = (POINTS_PER_ROOT_COUNT * count.sqrt()) as usize;
    points.next_power_of_two().max(FEWEST_POINTS)
}

/// The year as one lattice shows it.
pub struct View<'a> {
    year: &'a Year,
    pub window: Window,
    lattice: SharedLattice,
}

impl View<'_> {
    /// The lattice, unless every year on it lies above `amount`.
    fn lattice_at(&self, amount: f64) -> Option<&Lattice> {
        let is_needed = self.year.has_lattice() && amount > self.window.origin;
        let new = || Lattice::new(self.year.compound(), self.window);
        is_needed.then(|| self.lattice.get_or_init(new))
    }

    /// P(S > amount) for the first entry, and a line's E\[Sⱼ; S > amount\] for any other.
    pub fn above(&self, amount: f64, entry: usize) -> f64 {
        let Year {
            payment,
            atom_years,
            ..
        } = self.year;
        let curve = &payment.curve;
        let mut sum = atom_years.alone.above(amount * (1.0 + SAME_AMOUNT), entry);

        // The one claim on the curve must make up what the others leave of the amount.
        let mut add = |before: [f64; 2], gap: f64| {
            sum += before[0] * curve.at(gap, entry);
            if entry > 0 {
                sum += before[1] * curve.at(gap, 0);
            }
        };
        let before = &atom_years.before_one;
        add([0, entry].map(|own| before.above(amount, own)), 0.0);
        for atom in before.between(amount - curve.end(), amount) {
            add([0, entry].map(|own| atom.masses[own]), amount - atom.amount);
        }

        sum + match self.lattice_at(amount) {
            Some(lattice) => lattice.above(amount, entry),
            None if self.year.has_lattice() => self.year.compound().wholes()[entry],
            None => 0.0,
        }
    }

    /// P(S > amount), with its noise.
    pub fn survival(&self, amount: f64) -> Estimate {
        let noise = self.noise_of_claims(amount, Curve::noise) + self.noise_of_lattice(amount);
        let survival = self.above(amount, 0);
        let wrapped = self
            .lattice_at(amount)
            .map_or(0.0, |_| survival.abs() * self.window.wrapped_share());
        Estimate::new(survival, noise + wrapped).clamped(1.0)
    }

    /// Far out, the total is passed by one large claim. Nearer, errors in the claims only scale it.
    fn noise_of_claims(&self, amount: f64, of_curve: fn(&Curve, f64) -> f64) -> f64 {
        let year = self.year;
        if amount <= year.mean() && year.has_lattice() {
            return 0.0;
        }
        year.frequency.mean() * of_curve(&year.payment.curve, amount)
    }

    fn noise_of_lattice(&self, amount: f64) -> f64 {
        let of_lattice = |_| self.window.noise(amount, self.year.paying) + NEGLIGIBLE_ATOM;
        self.lattice_at(amount).map_or(0.0, of_lattice)
    }

    /// E\[(S − amount)₊\], with its noise. The window must have no tilt.
    pub fn excess(&self, amount: f64) -> Estimate {
        let year = self.year;
        let shortfall = self
            .lattice_at(amount)
            .map_or(0.0, |lattice| lattice.shortfall(amount));
        let on_lattice = year.lattice_mean - amount * year.lattice_mass + shortfall;
        let excess = year.excess_of_atom_years(amount) + on_lattice;
        let of_claims = self.noise_of_claims(amount, Curve::noise_from);
        let noise = of_claims + amount * self.noise_of_lattice(amount);
        Estimate::new(excess, noise).clamped(f64::INFINITY)
    }
}
