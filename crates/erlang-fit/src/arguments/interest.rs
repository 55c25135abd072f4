//! The options that say how to discount.

#[derive(clap::Args)]
#[group(id = "interest", required = true, multiple = false)]
pub struct InterestArguments {
    /// The force of interest, such as 0.05
    #[arg(long, allow_negative_numbers = true)]
    force: Option<f64>,

    /// The effective yearly rate of interest, in place of --force
    #[arg(long, allow_negative_numbers = true)]
    rate: Option<f64>,
}

impl InterestArguments {
    /// The force δ = ln(1 + i), whichever of the two was given.
    pub fn force(&self) -> f64 {
        let of_rate = self.rate.map(f64::ln_1p);
        self.force.or(of_rate).expect("clap requires one of them")
    }
}
