//! Roots, powers and logarithms of decimals, at the scales that PostgreSQL 15 chooses.
//!
//! Each is worked out in fixed point, with digits to spare, and rounded once.

use super::{Decimal, WHOLE_DIGITS, overflow, power_of_ten, rounded_quotient, rounded_scale};
use crate::support::error::{Error, Result};
use bigdecimal::num_bigint::BigInt;
use bigdecimal::{BigDecimal, Signed, Zero};
use std::f64::consts::{LN_10, LOG10_E};

const SPARE_DIGITS: i64 = 30;

/// PostgreSQL's limit on the argument of `exp`.
const LARGEST_EXPONENT: f64 = 6_000.0;

/// Arithmetic on whole numbers that stand for themselves divided by `one`.
struct FixedPoint {
    scale: i64,
    one: BigInt,
}

impl FixedPoint {
    /// For a result with `digits` digits that must be right.
    fn new(digits: i64) -> FixedPoint {
        let scale = digits + SPARE_DIGITS;
        FixedPoint { scale, one: power_of_ten(scale) }
    }

    fn times(&self, a: &BigInt, b: &BigInt) -> BigInt {
        a * b / &self.one
    }

    fn rounded(&self, x: BigInt, scale: i64) -> Result<Decimal> {
        let digits = rounded_quotient(x, &power_of_ten(self.scale - scale));
        Decimal::new(BigDecimal::new(digits, scale))
    }

    /// Halving makes Taylor's series converge quickly, and squaring undoes it.
    fn exp(&self, x: &BigInt) -> BigInt {
        let halvings = (x.bits() + 8).saturating_sub(self.one.bits());
        let small = x >> halvings;
        let (mut sum, mut term, mut n) = (BigInt::zero(), self.one.clone(), 0);
        while !term.is_zero() {
            sum += &term;
            n += 1;
            term = self.times(&term, &small) / n;
        }
        (0..halvings).fold(sum, |root, _| self.times(&root, &root))
    }

    /// The logarithm of a positive decimal, from that of its digits and that of ten.
    fn ln(&self, x: &Decimal) -> BigInt {
        let magnitude = x.big().order_of_magnitude();
        let ten = &self.one * 10;
        self.small_ln(&x.digits_at(self.scale - magnitude)) + self.small_ln(&ten) * magnitude
    }

    /// For x from 1 to 10: ln x = 2 (z + z³/3 + z⁵/5 + ...), where z = (x - 1) / (x + 1).
    fn small_ln(&self, x: &BigInt) -> BigInt {
        let mut power = (x - &self.one) * &self.one / (x + &self.one);
        let square = self.times(&power, &power);
        let (mut sum, mut n) = (BigInt::zero(), 1);
        while !power.is_zero() {
            sum += &power / n;
            n += 2;
            power = self.times(&power, &square);
        }
        sum * 2
    }
}

impl Decimal {
    pub fn sqrt(&self) -> Result<Decimal> {
        self.sqrt_at(rounded_scale(2 * self.leading_group().position + 1, self.scale()))
    }

    pub fn sqrt_at(&self, scale: i64) -> Result<Decimal> {
        if self.big().is_negative() {
            return Err(Error::undefined("a negative number has no square root"));
        }
        let work = FixedPoint::new(scale);
        work.rounded(self.digits_at(2 * work.scale).sqrt(), scale)
    }

    pub fn exp(&self) -> Result<Decimal> {
        let (work, scale) = for_exponent(self.to_float(), self.scale())?;
        work.rounded(work.exp(&self.digits_at(work.scale)), scale)
    }

    pub fn ln(&self) -> Result<Decimal> {
        let scale = rounded_scale(self.magnitude_of_ln()?, self.scale());
        let work = FixedPoint::new(scale);
        work.rounded(work.ln(self), scale)
    }

    pub fn log(&self, base: &Decimal) -> Result<Decimal> {
        let (own, other) = (self.magnitude_of_ln()?, base.magnitude_of_ln()?);
        let scale = rounded_scale(own - other, self.scale().max(base.scale()));
        let work = FixedPoint::new(scale + 2 * other.abs().min(scale));
        let divisor = work.ln(base);
        if divisor.is_zero() {
            return Err(Error::undefined("division by zero"));
        }
        work.rounded(work.ln(self) * &work.one / divisor, scale)
    }

    pub fn power(&self, exponent: &Decimal) -> Result<Decimal> {
        let is_whole = exponent.big().is_integer();
        if self.is_zero() && exponent.big().is_negative() {
            return Err(Error::undefined("zero has no negative power"));
        } else if self.big().is_negative() && !is_whole {
            return Err(Error::undefined("a negative number has no fractional power"));
        } else if is_whole && let Some(n) = exponent.to_int() {
            return self.whole_power(n);
        } else if self.is_zero() {
            return self.round(rounded_scale(0, 0));
        }
        let size = self.abs().float_ln() * exponent.to_float();
        let (work, scale) = for_exponent(size, self.scale().max(exponent.scale()))?;
        let product = work.times(&work.ln(&self.abs()), &exponent.digits_at(work.scale));
        work.rounded(work.exp(&product), scale)
    }

    /// By repeated squaring.
    fn whole_power(&self, n: i64) -> Result<Decimal> {
        let scale = rounded_scale(0, self.scale());
        let magnitude = if self.is_zero() { 0.0 } else { self.abs().float_ln() / LN_10 * n as f64 };
        if magnitude > WHOLE_DIGITS as f64 {
            return Err(overflow());
        }
        let work = FixedPoint::new(scale + magnitude.max(0.0) as i64 + self.scale());
        let mut square = self.digits_at(work.scale);
        if n < 0 {
            square = &work.one * &work.one / square;
        }
        let (mut result, mut rest) = (work.one.clone(), n.unsigned_abs());
        while rest > 0 {
            if rest % 2 == 1 {
                result = work.times(&result, &square);
            }
            rest /= 2;
            if rest > 0 {
                square = work.times(&square, &square);
            }
        }
        work.rounded(result, scale)
    }

    /// An estimate, for a positive number that may be too large or too small for a float.
    fn float_ln(&self) -> f64 {
        let magnitude = self.big().order_of_magnitude();
        let digits = Decimal::of_big(BigDecimal::new(self.digits_at(17 - magnitude), 17));
        digits.to_float().ln() + magnitude as f64 * LN_10
    }

    /// Roughly the power of ten that the logarithm is near.
    fn magnitude_of_ln(&self) -> Result<i64> {
        if !self.big().is_positive() {
            return Err(Error::undefined("only a positive number has a logarithm"));
        }
        // Near 1, ln x is about x - 1.
        let distance = self.subtract(&Decimal::from(1))?.abs();
        if distance <= Decimal::scaled(1, 1) {
            return Ok(distance.whole_digits().map_or(0, |digits| digits - 1));
        }
        Ok(self.float_ln().abs().log10() as i64)
    }
}

/// The arithmetic and the scale for a result of about e to the `exponent`.
fn for_exponent(exponent: f64, operands: i64) -> Result<(FixedPoint, i64)> {
    if exponent.is_nan() || exponent.abs() >= LARGEST_EXPONENT {
        return Err(Error::undefined("decimal overflow: the exponent is too large"));
    }
    let magnitude = (exponent * LOG10_E) as i64;
    let scale = rounded_scale(magnitude, operands);
    Ok((FixedPoint::new(scale + magnitude.max(0)), scale))
}
