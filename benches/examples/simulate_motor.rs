//! Writes `data/motor-simulated.csv`.

const CLAIMS: usize = 4000;

fn main() {
    print!("{}", erlang_benches::motor_book(CLAIMS, 1, true));
}
