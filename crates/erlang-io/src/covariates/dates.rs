//! Dates as years and their fractions. The time of day is left out.

use chrono::{Datelike, NaiveDate, TimeDelta};

const MONTHS: [&str; 12] = [
    "january",
    "february",
    "march",
    "april",
    "may",
    "june",
    "july",
    "august",
    "september",
    "october",
    "november",
    "december",
];

/// The mean length of a Gregorian year. Years of one length keep a trend exactly geometric.
const DAYS_IN_A_YEAR: f64 = 365.2425;

/// A year of two digits below this is in the 2000s, as in POSIX.
const CENTURY_PIVOT: u32 = 69;

/// The day that stands for a whole month.
const MID_MONTH: u32 = 15;

/// How dates such as 03/04/2024 are read.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum DayOrder {
    DayFirst,
    MonthFirst,
}

impl From<bool> for DayOrder {
    fn from(is_day_first: bool) -> Self {
        match is_day_first {
            true => Self::DayFirst,
            false => Self::MonthFirst,
        }
    }
}

impl DayOrder {
    /// The order under which more of `dates` exist. `None` if they do not say, and it matters.
    pub fn of(dates: impl Iterator<Item = Written>) -> Option<Self> {
        let mut lead_of_day_first = 0;
        let mut matters = false;
        for date in dates {
            lead_of_day_first += i64::from(date.day_first.is_some());
            lead_of_day_first -= i64::from(date.month_first.is_some());
            matters |= date.day_first != date.month_first;
        }
        (lead_of_day_first != 0 || !matters).then(|| (lead_of_day_first >= 0).into())
    }
}

/// A date under each order. It exists under at least one.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Written {
    day_first: Option<NaiveDate>,
    month_first: Option<NaiveDate>,
}

impl Written {
    /// Reads a day, a month or a quarter. A cell that `is_typed` as a date may be a workbook's
    /// count of days.
    pub fn parse(text: &str, is_typed: bool) -> Option<Self> {
        if is_typed && let Ok(days) = text.parse::<f64>() {
            let days = TimeDelta::try_days(days.floor() as i64)?;
            return Self::certain(NaiveDate::from_ymd_opt(1899, 12, 30)?.checked_add_signed(days));
        }
        let text = without_time(text).to_ascii_lowercase();
        let runs = |is_part: fn(&char) -> bool| -> Vec<&str> {
            let parts = text.split(|character| !is_part(&character));
            parts.filter(|run| !run.is_empty()).collect()
        };
        let (numbers, words) = (runs(char::is_ascii_digit), runs(|own| own.is_alphabetic()));
        let ymd = |year: &str, month: Option<u32>, day: Option<u32>| {
            NaiveDate::from_ymd_opt(full_year(year)?, month?, day?)
        };
        let whole = |digits: &str| digits.parse::<u32>().ok();

        match (&numbers[..], &words[..]) {
            (&[year, month, day], []) if year.len() == 4 => {
                Self::certain(ymd(year, whole(month), whole(day)))
            }
            (&[first, second, year], []) => {
                let day_first = ymd(year, whole(second), whole(first));
                // Nobody who puts the month first writes points.
                let month_first = match text.contains('.') {
                    true => day_first,
                    false => ymd(year, whole(first), whole(second)),
                };
                day_first.or(month_first).map(|_| Self {
                    day_first,
                    month_first,
                })
            }
            (&[year, other] | &[other, year], _) if year.len() == 4 => match words[..] {
                [] => Self::certain(ymd(year, whole(other), Some(MID_MONTH))),
                ["q"] => {
                    let middle_month = whole(other).filter(|quarter| (1..=4).contains(quarter));
                    Self::certain(ymd(
                        year,
                        middle_month.map(|own| 3 * own - 1),
                        Some(MID_MONTH),
                    ))
                }
                [month] => Self::certain(ymd(year, month_number(month), whole(other))),
                _ => None,
            },
            (&[day, year], &[month]) => Self::certain(ymd(year, month_number(month), whole(day))),
            (&[year], &[month]) => Self::certain(ymd(year, month_number(month), Some(MID_MONTH))),
            _ => None,
        }
    }

    fn certain(date: Option<NaiveDate>) -> Option<Self> {
        date.map(|_| Self {
            day_first: date,
            month_first: date,
        })
    }

    /// `None` if it does not exist under this order.
    pub fn years(self, order: DayOrder) -> Option<f64> {
        match order {
            DayOrder::DayFirst => self.day_first.map(years),
            DayOrder::MonthFirst => self.month_first.map(years),
        }
    }
}

/// The date of a number such as 20241231, or of a month such as 202412.
pub fn of_digits(number: f64) -> Option<f64> {
    let number = match number {
        ..1e6 if number.fract() == 0.0 => 100.0 * number + f64::from(MID_MONTH),
        _ => number,
    };
    let has_eight_digits = number.fract() == 0.0 && (1.9e7..2.2e7).contains(&number);
    let digits = has_eight_digits.then_some(number as u32)?;
    let date = NaiveDate::from_ymd_opt(digits as i32 / 10_000, digits / 100 % 100, digits % 100);
    date.map(years)
}

fn years(date: NaiveDate) -> f64 {
    /// 1 January 2000, counted from the first day of the year 1.
    const MILLENNIUM: i32 = 730_120;
    2000.0 + f64::from(date.num_days_from_ce() - MILLENNIUM) / DAYS_IN_A_YEAR
}

/// The text before the hour of a time such as `T09:30`.
fn without_time(text: &str) -> &str {
    match text.split_once(':') {
        Some((start, _)) => start
            .trim_end_matches(|c: char| c.is_ascii_digit())
            .trim_end_matches(['T', ' ']),
        None => text,
    }
}

fn full_year(digits: &str) -> Option<i32> {
    let year: u32 = digits.parse().ok()?;
    let year = match digits.len() {
        4 => year,
        2 if year < CENTURY_PIVOT => 2000 + year,
        2 => 1900 + year,
        _ => return None,
    };
    (1800..2400).contains(&year).then_some(year as i32)
}

fn month_number(word: &str) -> Option<u32> {
    let is_it = |month: &&str| word.len() >= 3 && month.starts_with(word);
    MONTHS.iter().position(is_it).map(|place| place as u32 + 1)
}

#[cfg(test)]
mod tests {
    use super::*;

    fn read(text: &str) -> Option<f64> {
        let written = Written::parse(text, true)?;
        written.years(DayOrder::of([written].into_iter())?)
    }

    #[test]
    fn every_way_to_write_a_day_gives_the_same_year() {
        // 24 years with 6 leap days, and then 31 + 14 days.
        let expected = 2000.0 + (24.0 * 365.0 + 6.0 + 45.0) / 365.2425;
        let texts = "2024-02-15|2024/2/15|2024-02-15T09:30:00Z|2024-02-15 23:59|15/02/2024|\
                     2/15/2024|15.02.24|15 Feb 2024|February 15, 2024|15-Feb-24|Feb-24|2024-02|\
                     02/2024|2024Q1|Q1 2024|45337.75";
        for text in texts.split('|') {
            assert_eq!(read(text), Some(expected), "{text}");
        }
        assert_eq!(of_digits(20_240_215.0), Some(expected));
    }

    #[test]
    fn what_is_no_date_or_may_be_two_is_not_read() {
        for text in [
            "03/04/2024",
            "2024-02-30",
            "18-25",
            "5 markets",
            "2024Q5",
            "9:30",
            "",
        ] {
            assert_eq!(read(text), None, "{text}");
        }
        let both = ["03/04/2024", "03/25/2024"].map(|text| Written::parse(text, true).unwrap());
        assert_eq!(DayOrder::of(both.into_iter()), Some(DayOrder::MonthFirst));
    }
}
