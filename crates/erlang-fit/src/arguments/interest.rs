//! The options that say how to discount.

#[derive(clap::Args)]
#[group(id = "interest", required = true, multiple = false)]
pub struct InterestArguments {
    /// The force of interest, such as 0.05; it may be negative
    // Clap does not take -1e-3 or -.01 for a negative number.
    #[arg(long, allow_hyphen_values = true)]
    force: Option<f64>,

    /// The effective yearly rate of interest, in place of --force
    #[arg(long, allow_hyphen_values = true, value_parser = effective_rate)]
    rate: Option<f64>,
}

fn effective_rate(text: &str) -> Result<f64, String> {
    match text.parse() {
        Ok(rate) if rate > -1.0 => Ok(rate),
        _ => Err("give a rate above -1, such as 0.03".into()),
    }
}

impl InterestArguments {
    /// The force δ = ln(1 + i), whichever of the two was given.
    pub fn force(&self) -> f64 {
        let of_rate = self.rate.map(f64::ln_1p);
        self.force.or(of_rate).expect("clap requires one of them")
    }
}
