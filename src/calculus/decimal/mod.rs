//! Exact decimal numbers, with the scales and the rounding of PostgreSQL's `numeric`.
//!
//! A decimal's *scale* is its number of digits after the point. It shows in print and in the scale
//! of results, but not in comparisons: `1.10 * 2.0` is `2.200`, which equals `2.2`.

mod digits;
mod powers;

pub use digits::Decimal;

use crate::support::error::{Error, Result};
use crate::support::wording::number;
use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, RoundingMode, Signed, ToPrimitive, Zero};
use digits::small_power;

/// PostgreSQL's limits on the digits before the point, and after it.
const WHOLE_DIGITS: i64 = 131_072;
const LARGEST_SCALE: i64 = 16_383;

/// A result that cannot be exact has at least so many significant digits, and at most that scale.
const SIGNIFICANT_DIGITS: i64 = 16;
const LARGEST_ROUNDED_SCALE: i64 = 1_000;

fn overflow() -> Error {
    let limit = number(WHOLE_DIGITS as usize);
    Error::undefined(format!("decimal overflow: the limit is {limit} digits before the point"))
}

fn power_of_ten(exponent: i64) -> BigInt {
    BigDecimal::from(1).with_scale(exponent).into_bigint_and_scale().0
}

/// `dividend / divisor`, with halves rounded away from zero.
fn rounded_quotient(dividend: BigInt, divisor: &BigInt) -> BigInt {
    let half = divisor.abs() / 2;
    if dividend.is_negative() { (dividend - half) / divisor } else { (dividend + half) / divisor }
}

impl Decimal {
    fn new(x: BigDecimal) -> Result<Decimal> {
        if !x.is_zero() && x.order_of_magnitude() >= WHOLE_DIGITS {
            return Err(overflow());
        }
        let scale = x.fractional_digit_count().clamp(0, LARGEST_SCALE);
        if scale == x.fractional_digit_count() {
            return Ok(Decimal::of_big(x));
        }
        Ok(Decimal::of_big(x.with_scale_round(scale, RoundingMode::HalfUp)))
    }

    /// Reads digits with perhaps a sign, a point and an exponent. Their scale is kept.
    pub fn parse(text: &str) -> Option<Decimal> {
        let text = text.trim_ascii();
        let (mantissa, exponent) = text.split_once(['e', 'E']).unwrap_or((text, "0"));
        let (whole, fraction) = mantissa.split_once('.').unwrap_or((mantissa, ""));
        let unsigned = whole.strip_prefix(['+', '-']).unwrap_or(whole);
        let scale = fraction.len() as i64 - i64::from(exponent.parse::<i32>().ok()?);
        if !unsigned.bytes().chain(fraction.bytes()).all(|byte| byte.is_ascii_digit())
            || unsigned.len() as i64 > WHOLE_DIGITS
            || !(-WHOLE_DIGITS..=LARGEST_SCALE).contains(&scale)
        {
            return None;
        }
        // A file may have millions, and this allocates nothing.
        if (1..=18).contains(&(unsigned.len() + fraction.len()))
            && let Ok(scale) = u8::try_from(scale)
        {
            let digits = unsigned.bytes().chain(fraction.bytes());
            let n = digits.fold(0, |n: i64, digit| 10 * n + i64::from(digit - b'0'));
            return Some(Decimal::scaled(
                (if whole.starts_with('-') { -n } else { n }).into(),
                scale,
            ));
        }
        Decimal::new(BigDecimal::new(format!("{whole}{fraction}").parse().ok()?, scale)).ok()
    }

    /// The 15 digits that a float is sure of, as PostgreSQL's cast keeps them.
    pub fn from_float(x: f64) -> Result<Decimal> {
        Decimal::new(Decimal::of_digits(&format!("{x:.14e}"))?.big().normalized())
    }

    /// The number that a float stands for: a whole one exactly, and any other as it is printed.
    pub fn meant_by(x: f64) -> Result<Decimal> {
        Decimal::of_digits(&if x.fract() == 0.0 { format!("{x:.0}") } else { format!("{x:e}") })
    }

    fn of_digits(text: &str) -> Result<Decimal> {
        Decimal::parse(text).ok_or_else(|| Error::internal(format!("{text} is not a number")))
    }

    /// The nearest float, which is infinite if the number is too large for one.
    pub fn to_float(&self) -> f64 {
        match self.small() {
            // Both sides are exact as floats, so their quotient is rounded correctly.
            Some((digits, scale)) if digits.unsigned_abs() < 1 << 53 && scale <= 22 => {
                digits as f64 / 10_u128.pow(scale.into()) as f64
            }
            _ => self.to_string().parse().unwrap_or(f64::INFINITY),
        }
    }

    /// The whole part, if an int can hold it.
    pub fn to_int(&self) -> Option<i64> {
        match self.small() {
            Some((digits, scale)) => small_power(scale.into()).map_or(0, |n| digits / n).to_i64(),
            None => self.digits_at(0).to_i64(),
        }
    }

    pub fn is_zero(&self) -> bool {
        self.small().map_or_else(|| self.big().is_zero(), |(digits, _)| digits == 0)
    }

    /// The digits before the point: 3 for 120.5, 0 for 0.5, and -1 for 0.05. Zero has none.
    pub fn whole_digits(&self) -> Option<i64> {
        (!self.is_zero()).then(|| self.big().order_of_magnitude() + 1)
    }

    /// The number times ten to the `scale`, cut off to a whole one.
    fn digits_at(&self, scale: i64) -> BigInt {
        self.big().with_scale(scale).into_bigint_and_scale().0
    }

    /// Applies an operation to the digits of both, at the larger of their scales.
    fn aligned(
        &self,
        other: &Decimal,
        on_small: fn(i128, i128) -> Option<i128>,
        on_large: fn(BigInt, BigInt) -> BigInt,
    ) -> Result<Decimal> {
        if let Some((a, b, scale)) = self.small_pair(other)
            && let Some(digits) = on_small(a, b)
        {
            return Ok(Decimal::scaled(digits, scale));
        }
        let scale = self.scale().max(other.scale());
        Decimal::new(BigDecimal::new(
            on_large(self.digits_at(scale), other.digits_at(scale)),
            scale,
        ))
    }

    /// `dividend / divisor` as [`Decimal::divide`] gives it, but quickly. This is the mean of ints.
    pub fn ratio(dividend: i128, divisor: u64) -> Result<Decimal> {
        let quick = || {
            let (size, divisor) = (i128::from(u64::try_from(dividend.abs()).ok()?), divisor.into());
            let leading = |n: i128| {
                let position = n.checked_ilog10().map_or(0, |digits| digits / 4);
                Some((i64::from(position), n / small_power(4 * position)?))
            };
            let (own, other) = (leading(size)?, leading(divisor)?);
            let scale = rounded_scale(4 * (own.0 - other.0 - i64::from(own.1 <= other.1)), 0);
            let scaled = size.checked_mul(small_power(scale as u32)?)?.checked_add(divisor / 2)?;
            Some(Decimal::scaled(scaled.checked_div(divisor)? * dividend.signum(), scale as u8))
        };
        quick().map_or_else(|| Decimal::from(dividend).divide(&i128::from(divisor).into()), Ok)
    }

    pub fn add(&self, other: &Decimal) -> Result<Decimal> {
        self.aligned(other, i128::checked_add, |a, b| a + b)
    }

    pub fn subtract(&self, other: &Decimal) -> Result<Decimal> {
        self.aligned(other, i128::checked_sub, |a, b| a - b)
    }

    pub fn multiply(&self, other: &Decimal) -> Result<Decimal> {
        if let (Some((a, own)), Some((b, others))) = (self.small(), other.small())
            && let (Some(digits), Some(scale)) = (a.checked_mul(b), own.checked_add(others))
        {
            return Ok(Decimal::scaled(digits, scale));
        }
        let digits = self.digits_at(self.scale()) * other.digits_at(other.scale());
        Decimal::new(BigDecimal::new(digits, self.scale() + other.scale()))
    }

    pub fn remainder(&self, divisor: &Decimal) -> Result<Decimal> {
        divisor.refuse_zero()?;
        self.aligned(divisor, i128::checked_rem, |a, b| a % b)
    }

    pub fn divide(&self, divisor: &Decimal) -> Result<Decimal> {
        divisor.refuse_zero()?;
        let (own, other) = (self.leading_group(), divisor.leading_group());
        let position = own.position - other.position - i64::from(own.digits <= other.digits);
        let scale = rounded_scale(4 * position, self.scale().max(divisor.scale()));
        let exact = scale.max(self.scale());
        let dividend = self.digits_at(exact + divisor.scale());
        let divisor = divisor.digits_at(divisor.scale() + exact - scale);
        Decimal::new(BigDecimal::new(rounded_quotient(dividend, &divisor), scale))
    }

    fn refuse_zero(&self) -> Result<()> {
        if self.is_zero() { Err(Error::undefined("division by zero")) } else { Ok(()) }
    }

    fn leading_group(&self) -> LeadingGroup {
        let position = self.whole_digits().map_or(0, |digits| (digits - 1).div_euclid(4));
        LeadingGroup { position, digits: self.digits_at(-4 * position).abs() }
    }

    pub fn negated(&self) -> Decimal {
        Decimal::of_big(-&*self.big())
    }

    pub fn abs(&self) -> Decimal {
        Decimal::of_big(self.big().abs())
    }

    /// To so many places, with halves going away from zero. At -2 that is to hundreds.
    pub fn round(&self, places: i64) -> Result<Decimal> {
        self.at_places(places, RoundingMode::HalfUp)
    }

    pub fn truncate(&self, places: i64) -> Result<Decimal> {
        self.at_places(places, RoundingMode::Down)
    }

    pub fn floor(&self) -> Result<Decimal> {
        self.at_places(0, RoundingMode::Floor)
    }

    pub fn ceil(&self) -> Result<Decimal> {
        self.at_places(0, RoundingMode::Ceiling)
    }

    fn at_places(&self, places: i64, mode: RoundingMode) -> Result<Decimal> {
        Decimal::new(
            self.big().with_scale_round(places.clamp(-WHOLE_DIGITS - 1, LARGEST_SCALE), mode),
        )
    }
}

/// PostgreSQL keeps digits in groups of four, counted from the point, and estimates the size of a
/// result by the first group that is not zero.
struct LeadingGroup {
    position: i64,
    digits: BigInt,
}

/// The scale of a result near ten to the `magnitude`, which is not below that of its operands.
fn rounded_scale(magnitude: i64, operands: i64) -> i64 {
    (SIGNIFICANT_DIGITS - magnitude).max(operands).clamp(0, LARGEST_ROUNDED_SCALE)
}

#[test]
fn a_ratio_of_ints_is_their_quotient_as_decimals() {
    let mut rng = fastrand::Rng::with_seed(1);
    for _ in 0..20_000 {
        let dividend = rng.i128(..) >> rng.u32(40..128);
        let divisor = (rng.u64(..) >> rng.u32(..64)).max(1);
        let long = Decimal::from(dividend).divide(&i128::from(divisor).into()).unwrap();
        assert_eq!(Decimal::ratio(dividend, divisor).unwrap().to_string(), long.to_string());
    }
}
