//! Dates in the real calendar and in those of climate models.

use crate::options::choices;

/// The year whose first day has the number 0.
const EPOCH: i64 = 1970;
/// The days before each month, and in the whole year, without a leap day.
const DAYS_BEFORE: [i64; 13] = [0, 31, 59, 90, 120, 151, 181, 212, 243, 273, 304, 334, 365];
const FEBRUARY: i64 = 1;

choices! {
    /// The lengths of years and months. The names are those of the CF conventions.
    Calendar for "calendar" {
        /// Today's, also before 1582.
        Gregorian = "proleptic_gregorian",
        /// Every fourth year has a leap day.
        Julian = "julian",
        /// No year has one.
        NoLeap = "noleap",
        /// Every year has one.
        AllLeap = "all_leap",
        /// Twelve months of 30 days.
        Day360 = "360_day",
    }
}

/// Months count from January 1970, and days from 0 in each month.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) struct Date {
    pub month: i64,
    pub day: i64,
}

impl Calendar {
    /// The number of the first day of `year`.
    fn year_start(self, year: i64) -> i64 {
        let since = |every: i64| (year - 1).div_euclid(every) - (EPOCH - 1) / every;
        let leap_days = match self {
            Self::Gregorian => since(4) - since(100) + since(400),
            Self::Julian => since(4),
            Self::AllLeap => year - EPOCH,
            Self::NoLeap | Self::Day360 => 0,
        };
        (year - EPOCH) * self.plain_days_before(12) + leap_days
    }

    /// The days before a month, from 0 to 12, in a year without a leap day.
    fn plain_days_before(self, month: i64) -> i64 {
        if self == Self::Day360 { 30 * month } else { DAYS_BEFORE[month as usize] }
    }

    /// The number of the first day of a month.
    pub(crate) fn month_start(self, month: i64) -> i64 {
        let (year, month) = (EPOCH + month.div_euclid(12), month.rem_euclid(12));
        match month > FEBRUARY {
            true => self.year_start(year + 1) - self.plain_days_before(12),
            false => self.year_start(year),
        }
        .saturating_add(self.plain_days_before(month))
    }

    /// The mean number of days in a year.
    pub(crate) fn year_length(self) -> f64 {
        const YEARS_UNTIL_IT_REPEATS: i64 = 400;
        self.year_start(EPOCH + YEARS_UNTIL_IT_REPEATS) as f64 / YEARS_UNTIL_IT_REPEATS as f64
    }

    pub(crate) fn date(self, day: i64) -> Date {
        let mut month = (day as f64 * 12.0 / self.year_length()).floor() as i64 + 1;
        loop {
            match day - self.month_start(month) {
                ..0 => month -= 1,
                day => return Date { month, day },
            }
        }
    }

    /// The day that is `months` after `day`, or the last of that month if it is too short.
    pub(crate) fn add_months(self, day: i64, months: i64) -> i64 {
        let date = self.date(day);
        let month = date.month + months;
        (self.month_start(month) + date.day).min(self.month_start(month + 1) - 1)
    }

    /// The share of its year that lies before the time `fraction` of the way through `date`. A date
    /// has the same share in every year, and the leap day that of the day before it.
    pub(crate) fn share_of_year(self, date: Date, fraction: f64) -> f64 {
        let month = date.month.rem_euclid(12);
        let day = self.plain_days_before(month) + date.day;
        let day = day.min(self.plain_days_before(month + 1) - 1);
        (day as f64 + fraction) / self.days_of_plain_year() as f64
    }

    pub(crate) fn days_of_plain_year(self) -> i64 {
        self.plain_days_before(12)
    }
}

#[cfg(test)]
mod tests {
    use super::Calendar::*;
    use super::*;

    #[test]
    fn dates_equal_counting_the_days() {
        for calendar in [Gregorian, Julian, NoLeap, AllLeap, Day360] {
            let length = |month: i64| {
                let year = EPOCH + month.div_euclid(12);
                let is_leap = match calendar {
                    Gregorian => year % 4 == 0 && (year % 100 != 0 || year % 400 == 0),
                    Julian => year % 4 == 0,
                    _ => calendar == AllLeap,
                };
                match month.rem_euclid(12) + 1 {
                    _ if calendar == Day360 => 30,
                    2 => 28 + i64::from(is_leap),
                    4 | 6 | 9 | 11 => 30,
                    _ => 31,
                }
            };
            let mut number = -(-30_000..0).map(length).sum::<i64>();
            for month in -30_000..6000 {
                for day in 0..length(month) {
                    assert_eq!(calendar.date(number), Date { month, day }, "{calendar}");
                    number += 1;
                }
            }
        }
    }

    #[test]
    fn a_month_after_the_end_of_january_is_the_end_of_february() {
        assert_eq!(Gregorian.date(Gregorian.add_months(30, 1)), Date { month: 1, day: 27 });
    }
}
