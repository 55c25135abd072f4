//! Ordering the rows of a block so that each tile holds claims that are alike.
//!
//! The kernel skips the rungs that are far from every row of a tile, and the tighter the tile, the
//! more of them are. The order is that of the leaves of a k-d tree on the logs.

/// Orders `rows`. `coordinate` gives a row's position along each of `dimensions`.
pub fn gather_into_tiles(
    rows: &mut [usize],
    rows_per_tile: usize,
    dimensions: usize,
    coordinate: &impl Fn(usize, usize) -> f64,
) {
    let tiles = rows.len().div_ceil(rows_per_tile);
    if tiles <= 1 {
        return;
    }
    let spreads = (0..dimensions).map(|dimension| {
        let positions = rows.iter().map(|&row| coordinate(row, dimension));
        (spread(positions), dimension)
    });
    let Some((_, widest)) = spreads.max_by(|first, second| first.0.total_cmp(&second.0)) else {
        return;
    };

    let cut = tiles / 2 * rows_per_tile;
    rows.select_nth_unstable_by(cut, |&first, &second| {
        coordinate(first, widest).total_cmp(&coordinate(second, widest))
    });
    let (lower, upper) = rows.split_at_mut(cut);
    gather_into_tiles(lower, rows_per_tile, dimensions, coordinate);
    gather_into_tiles(upper, rows_per_tile, dimensions, coordinate);
}

/// A variance from this many rows is good enough to choose an axis by.
const ROWS_FOR_A_SPREAD: usize = 32;

/// The sum of squared deviations of some evenly spaced positions.
fn spread(positions: impl ExactSizeIterator<Item = f64>) -> f64 {
    let stride = positions.len().div_ceil(ROWS_FOR_A_SPREAD);
    let (mut count, mut sum, mut sum_of_squares) = (0.0, 0.0, 0.0);
    for position in positions.step_by(stride) {
        count += 1.0;
        sum += position;
        sum_of_squares += position * position;
    }
    sum_of_squares - sum * sum / count
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_points_of_a_square_grid_fall_into_its_quarters() {
        let coordinate = |row: usize, dimension: usize| [row % 4, row / 4][dimension] as f64;
        let mut rows: Vec<usize> = (0..16).collect();
        gather_into_tiles(&mut rows, 4, 2, &coordinate);

        let quarter = |&row: &usize| (row % 4 / 2, row / 8);
        for tile in rows.chunks(4) {
            assert!(tile.iter().all(|row| quarter(row) == quarter(&tile[0])));
        }
    }
}
