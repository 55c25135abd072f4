//! The orders of joint moments: one whole number for each line.

use std::collections::HashMap;

/// C(n, k).
pub fn binomial(n: u32, k: u32) -> f64 {
    let mut ways = 1.0;
    for chosen in 0..k {
        ways = ways * f64::from(n - chosen) / f64::from(chosen + 1);
    }
    ways
}

/// For orders k ≤ n: C(n, k), and n − k.
pub fn ways_to_split(order: &[u32], part: &[u32]) -> (f64, Vec<u32>) {
    let powers = || order.iter().zip(part);
    let ways = powers().map(|(&n, &k)| binomial(n, k)).product();
    (ways, powers().map(|(n, k)| n - k).collect())
}

/// The place of each order in a list.
pub fn places_of(orders: &[Vec<u32>]) -> HashMap<&[u32], usize> {
    orders.iter().map(Vec::as_slice).zip(0..).collect()
}

/// Every order up to `top`, each after all the smaller ones.
pub fn orders_up_to(top: &[u32]) -> Vec<Vec<u32>> {
    let mut orders = vec![Vec::new()];
    for &highest in top {
        let mut extended = Vec::new();
        for order in &orders {
            extended.extend((0..=highest).map(|power| [&order[..], &[power]].concat()));
        }
        orders = extended;
    }
    orders
}

/// The orders that means and covariances need: zero, then each line, then each pair of lines.
pub struct SecondOrders {
    pub lines: usize,
}

impl SecondOrders {
    /// The lower triangle of a matrix, by rows.
    pub fn pairs(&self) -> impl Iterator<Item = [usize; 2]> {
        (0..self.lines).flat_map(|row| (0..=row).map(move |column| [row, column]))
    }

    pub fn list(&self) -> Vec<Vec<u32>> {
        let order_of = |members: &[usize]| {
            let mut order = vec![0; self.lines];
            for &line in members {
                order[line] += 1;
            }
            order
        };
        let mut orders = vec![order_of(&[])];
        orders.extend((0..self.lines).map(|line| order_of(&[line])));
        orders.extend(self.pairs().map(|pair| order_of(&pair)));
        orders
    }

    /// The place of one line's first moment in the list.
    pub fn place_of_line(&self, line: usize) -> usize {
        1 + line
    }

    /// The place of two lines' product moment in the list.
    pub fn place_of_pair(&self, first: usize, second: usize) -> usize {
        let row = first.max(second);
        let column = first.min(second);
        1 + self.lines + row * (row + 1) / 2 + column
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn each_order_comes_after_the_smaller_ones() {
        let expected = [[0, 0], [0, 1], [0, 2], [1, 0], [1, 1], [1, 2]];
        assert_eq!(orders_up_to(&[1, 2]), expected);
    }

    #[test]
    fn the_places_match_the_list() {
        let orders = SecondOrders { lines: 3 };
        let list = orders.list();
        assert_eq!(list[orders.place_of_line(1)], [0, 1, 0]);
        assert_eq!(list[orders.place_of_pair(0, 2)], [1, 0, 1]);
        assert_eq!(list[orders.place_of_pair(2, 2)], [0, 0, 2]);
    }
}
