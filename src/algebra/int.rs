//! Integers that are machine words until they overflow.

use num_bigint::BigInt;
use num_integer::Integer;
use num_traits::{Signed, ToPrimitive};
use std::cmp::Ordering;
use std::fmt;
use std::ops::{Add, AddAssign, Mul, Neg, Sub};

#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Int(Repr);

/// `Big` never holds what `Small` could, so the derived equality is right. `i64::MIN` counts as
/// big, so negation and division of words cannot overflow.
#[derive(Clone, PartialEq, Eq, Hash)]
enum Repr {
    Small(i64),
    Big(Box<BigInt>),
}
use Repr::{Big, Small};

impl Int {
    pub const ZERO: Int = Int(Small(0));
    pub const ONE: Int = Int(Small(1));
    pub const MINUS_ONE: Int = Int(Small(-1));

    #[inline]
    pub fn is_zero(&self) -> bool {
        matches!(self.0, Small(0))
    }

    #[inline]
    pub fn is_one(&self) -> bool {
        matches!(self.0, Small(1))
    }

    /// Whether this is 1 or -1.
    #[inline]
    pub fn is_unit(&self) -> bool {
        matches!(self.0, Small(1 | -1))
    }

    #[inline]
    pub fn is_positive(&self) -> bool {
        match &self.0 {
            Small(n) => *n > 0,
            Big(n) => n.is_positive(),
        }
    }

    #[inline]
    pub fn is_negative(&self) -> bool {
        match &self.0 {
            Small(n) => *n < 0,
            Big(n) => n.is_negative(),
        }
    }

    pub fn abs(&self) -> Int {
        if self.is_negative() {
            -self
        } else {
            self.clone()
        }
    }

    #[inline]
    pub fn to_i64(&self) -> Option<i64> {
        match &self.0 {
            Small(n) => Some(*n),
            Big(n) => n.to_i64(),
        }
    }

    pub fn to_u64(&self) -> Option<u64> {
        match &self.0 {
            Small(n) => u64::try_from(*n).ok(),
            Big(n) => n.to_u64(),
        }
    }

    /// The nearest float. For proposals and heuristics only.
    #[inline]
    pub fn to_f64(&self) -> f64 {
        match &self.0 {
            Small(n) => *n as f64,
            Big(n) => n.to_f64().unwrap_or(f64::NAN),
        }
    }

    pub fn to_big(&self) -> BigInt {
        match &self.0 {
            Small(n) => BigInt::from(*n),
            Big(n) => (**n).clone(),
        }
    }

    /// The non-negative greatest common divisor.
    #[inline]
    pub fn gcd(&self, other: &Int) -> Int {
        match (&self.0, &other.0) {
            (Small(1 | -1), _) | (_, Small(1 | -1)) => Int::ONE,
            (Small(a), Small(b)) => Int(Small(a.gcd(b))),
            _ => self.widened(other, |a, b| a.gcd(&b)),
        }
    }

    /// The least common multiple of two positive numbers.
    pub fn lcm(&self, other: &Int) -> Int {
        self * &other.div_floor(&self.gcd(other))
    }

    /// The quotient rounded down. The divisor is not zero.
    #[inline]
    pub fn div_floor(&self, divisor: &Int) -> Int {
        match (&self.0, &divisor.0) {
            (Small(a), Small(1)) => Int(Small(*a)),
            (Small(a), Small(b)) => Int(Small(Integer::div_floor(a, b))),
            _ => self.widened(divisor, |a, b| a.div_floor(&b)),
        }
    }

    /// The quotient rounded up. The divisor is not zero.
    pub fn modulo(&self, modulus: &Int) -> Int {
        self - &(&self.div_floor(modulus) * modulus)
    }

    pub fn div_ceil(&self, divisor: &Int) -> Int {
        -&(-self).div_floor(divisor)
    }

    #[cold]
    #[inline(never)]
    fn widened(&self, other: &Int, operation: fn(BigInt, BigInt) -> BigInt) -> Int {
        operation(self.to_big(), other.to_big()).into()
    }
}

macro_rules! operator {
    ($name:ident, $method:ident, $checked:ident) => {
        impl $name<&Int> for &Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: &Int) -> Int {
                if let (Small(a), Small(b)) = (&self.0, &other.0)
                    && let Some(result) = a.$checked(*b)
                    && result != i64::MIN
                {
                    return Int(Small(result));
                }
                self.widened(other, $name::$method)
            }
        }

        impl $name for Int {
            type Output = Int;
            #[inline]
            fn $method(self, other: Int) -> Int {
                (&self).$method(&other)
            }
        }
    };
}
operator!(Add, add, checked_add);
operator!(Sub, sub, checked_sub);
operator!(Mul, mul, checked_mul);

impl AddAssign<&Int> for Int {
    #[inline]
    fn add_assign(&mut self, other: &Int) {
        *self = &*self + other;
    }
}

impl Neg for &Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        match &self.0 {
            Small(n) => Int(Small(-n)),
            Big(_) => &Int::ZERO - self,
        }
    }
}

impl Neg for Int {
    type Output = Int;
    #[inline]
    fn neg(self) -> Int {
        -&self
    }
}

impl std::iter::Sum for Int {
    fn sum<I: Iterator<Item = Int>>(terms: I) -> Int {
        terms.fold(Int::ZERO, |sum, term| sum + term)
    }
}

impl Ord for Int {
    #[inline]
    fn cmp(&self, other: &Int) -> Ordering {
        match (&self.0, &other.0) {
            (Small(a), Small(b)) => a.cmp(b),
            _ => self.to_big().cmp(&other.to_big()),
        }
    }
}

impl PartialOrd for Int {
    #[inline]
    fn partial_cmp(&self, other: &Int) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl Default for Int {
    fn default() -> Int {
        Int::ZERO
    }
}

impl From<BigInt> for Int {
    fn from(value: BigInt) -> Int {
        match value.to_i64() {
            Some(n) if n != i64::MIN => Int(Small(n)),
            _ => Int(Big(Box::new(value))),
        }
    }
}

macro_rules! from_word {
    ($($word:ty),*) => {$(
        impl From<$word> for Int {
            #[inline]
            fn from(value: $word) -> Int {
                match i64::try_from(value) {
                    Ok(n) if n != i64::MIN => Int(Small(n)),
                    _ => BigInt::from(value).into(),
                }
            }
        }
    )*};
}
from_word!(i32, i64, i128, u64, u128, usize);

impl fmt::Display for Int {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        match &self.0 {
            Small(n) => n.fmt(out),
            Big(n) => n.fmt(out),
        }
    }
}

impl fmt::Debug for Int {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        fmt::Display::fmt(self, out)
    }
}

/// A number up to 2^53, which every JSON reader keeps exact, and a decimal string beyond.
impl serde::Serialize for Int {
    fn serialize<S: serde::Serializer>(&self, out: S) -> Result<S::Ok, S::Error> {
        match self.0 {
            Small(n) if n.abs() <= 1 << 53 => out.serialize_i64(n),
            _ => out.collect_str(self),
        }
    }
}

impl<'de> serde::Deserialize<'de> for Int {
    fn deserialize<D: serde::Deserializer<'de>>(input: D) -> Result<Int, D::Error> {
        #[derive(serde::Deserialize)]
        #[serde(untagged, expecting = "expected an integer, or its digits in a string")]
        enum Written {
            Number(i64),
            Digits(String),
        }
        match Written::deserialize(input)? {
            Written::Number(n) => Ok(n.into()),
            Written::Digits(text) => text
                .parse::<BigInt>()
                .map(Int::from)
                .map_err(serde::de::Error::custom),
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn arithmetic_agrees_with_big_integers_at_the_edge_of_a_word() {
        let edges = [
            0,
            1,
            -1,
            2,
            -3,
            1 << 32,
            i64::MAX as i128,
            i64::MIN as i128,
            -(i64::MAX as i128),
            1 << 63,
            -(1 << 90),
        ];
        for a in edges {
            for b in edges {
                let x = Int::from(a);
                let y = Int::from(b);
                let big_x = BigInt::from(a);
                let big_y = BigInt::from(b);
                assert_eq!(&x + &y, (&big_x + &big_y).into());
                assert_eq!(&x - &y, (&big_x - &big_y).into());
                assert_eq!(&x * &y, (&big_x * &big_y).into());
                assert_eq!(x.gcd(&y), big_x.gcd(&big_y).into());
                assert_eq!(x.cmp(&y), a.cmp(&b));
                if b != 0 {
                    assert_eq!(x.div_floor(&y), big_x.div_floor(&big_y).into());
                    assert_eq!(x.div_ceil(&y), Integer::div_ceil(&big_x, &big_y).into());
                }
            }
        }
    }

    #[test]
    fn json_uses_strings_beyond_two_to_the_53() {
        let values = [Int::from(1_i64 << 53), Int::from((1_i64 << 53) + 1)];
        let text = serde_json::to_string(&values).unwrap();
        assert_eq!(text, r#"[9007199254740992,"9007199254740993"]"#);
        assert_eq!(serde_json::from_str::<[Int; 2]>(&text).unwrap(), values);
    }
}
