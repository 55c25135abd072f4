//! Writes `data/couples-simulated.csv`: Gompertz lives that share a gamma frailty, watched for ten
//! years.

use erlang_core::random::{Stream, stream};
use rand::Rng;
use rand_distr::{Exp1, Gamma, Normal};

const COUPLES: usize = 4000;
const YEARS_WATCHED: f64 = 10.0;

const MEN: Gompertz = Gompertz {
    modal_age: 83.0,
    dispersion: 8.5,
};
const WOMEN: Gompertz = Gompertz {
    modal_age: 88.0,
    dispersion: 7.5,
};

struct Gompertz {
    modal_age: f64,
    dispersion: f64,
}

impl Gompertz {
    /// The age at which the cumulative hazard, times `frailty`, reaches a unit exponential.
    fn age_at_death(&self, frailty: f64, random: &mut Stream) -> f64 {
        let hazard: f64 = random.sample(Exp1);
        self.modal_age + self.dispersion * (hazard / frailty).ln()
    }
}

/// One life as the study records it.
struct Record {
    entry: f64,
    exit: f64,
    is_alive: bool,
}

impl Record {
    /// `None` for someone who died before the study began.
    fn new(entry: f64, death: f64) -> Option<Self> {
        let exit = death.min(entry + YEARS_WATCHED);
        (death > entry).then_some(Self {
            entry,
            exit,
            is_alive: exit < death,
        })
    }
}

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let frailties = Gamma::new(2.0, 0.5)?;
    let male_entries = Normal::new(69.0, 7.0)?;
    let age_gaps = Normal::new(2.5, 3.0)?;
    let mut random = stream(1, 0);

    println!("Male,Female,MaleEntry,FemaleEntry,MaleAlive,FemaleAlive");
    let mut written = 0;
    while written < COUPLES {
        let frailty = random.sample(frailties);
        let male_entry: f64 = random.sample(male_entries);
        let female_entry = male_entry - random.sample(age_gaps);
        let man = Record::new(male_entry, MEN.age_at_death(frailty, &mut random));
        let woman = Record::new(female_entry, WOMEN.age_at_death(frailty, &mut random));

        // A couple is seen only if both are alive at entry, which truncates the ages from below.
        let (Some(man), Some(woman)) = (man, woman) else {
            continue;
        };
        println!(
            "{:.2},{:.2},{:.2},{:.2},{},{}",
            man.exit,
            woman.exit,
            man.entry,
            woman.entry,
            u8::from(man.is_alive),
            u8::from(woman.is_alive),
        );
        written += 1;
    }
    Ok(())
}
