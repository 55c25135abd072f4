//! Parallel work whose outcome does not depend on the number of threads.

use rayon::prelude::*;

/// Maps `items` in parallel and keeps their order. If several fail, the error is the first one's.
///
/// Rayon's own `collect` into a `Result` returns whichever error a thread met first.
pub fn try_map<Items, Output, Failure>(
    items: Items,
    map: impl Fn(Items::Item) -> Result<Output, Failure> + Sync + Send,
) -> Result<Vec<Output>, Failure>
where
    Items: IntoParallelIterator,
    Output: Send,
    Failure: Send,
{
    let outcomes: Vec<_> = items.into_par_iter().map(map).collect();
    outcomes.into_iter().collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn results_keep_their_order() {
        let doubled = try_map(0..1000, |number| Ok::<_, ()>(2 * number));
        assert_eq!(doubled, Ok((0..2000).step_by(2).collect()));
    }

    #[test]
    fn the_earliest_failure_is_the_one_returned() {
        let fail_from_499 = |number| if number < 499 { Ok(()) } else { Err(number) };
        assert_eq!(try_map(0..1000, fail_from_499), Err(499));
    }
}
