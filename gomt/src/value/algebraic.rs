//! Irrational algebraic numbers: a polynomial, and an interval that holds just one of its roots.
//!
//! Sums and products come from power sums (Newton's identities), and roots are counted with Sturm
//! sequences. Polynomials are kept square-free, but are not factored.

use std::cmp::Ordering;

use super::Real;

/// Rational coefficients, constant term first, with no zero at the end.
type Polynomial = Vec<Real>;

#[derive(Clone)]
pub(crate) struct Algebraic {
    /// Square-free, with coprime whole coefficients.
    pub polynomial: Polynomial,
    /// The root lies strictly between the ends, and neither is a root.
    pub low: Real,
    pub high: Real,
}

impl Algebraic {
    pub(super) fn nth_root(polynomial: Polynomial, index: usize) -> Option<Real> {
        let polynomial = square_free(trimmed(polynomial))?;
        let chain = sturm(&polynomial);
        let start = -root_bound(&polynomial);
        let (mut low, mut high) = (start.clone(), -&start);
        if index == 0 || roots_within(&chain, &low, &high) < index {
            return None;
        }
        while roots_within(&chain, &low, &high) > 1 || at(&polynomial, &low).is_zero() {
            let middle = (&low + &high) / 2;
            if roots_within(&chain, &start, &middle) >= index { high = middle } else { low = middle }
        }
        Some(Self { polynomial, low, high }.simplest())
    }

    /// Its place among the polynomial's real roots, from 1.
    pub fn index(&self) -> usize {
        roots_within(&sturm(&self.polynomial), &-root_bound(&self.polynomial), &self.high)
    }

    /// A fraction within a relative error of 2^-`bits`.
    pub(super) fn approximate(&self, bits: usize) -> Real {
        let mut root = self.clone();
        let precision = Real::power_of_two(-(bits as i64));
        while &root.high - &root.low > root.low.abs().min(Real::ONE) * &precision {
            root.halve();
        }
        root.low
    }

    pub(super) fn floor(&self) -> Real {
        let mut root = self.clone();
        while root.low.floor() != root.high.floor() {
            root.halve();
        }
        root.low.floor()
    }

    pub(super) fn negated(&self) -> Real {
        let flip = |(power, coefficient): (usize, &Real)| {
            if power % 2 == 1 { -coefficient } else { coefficient.clone() }
        };
        Real::from_root(Self {
            polynomial: self.polynomial.iter().enumerate().map(flip).collect(),
            low: -&self.high,
            high: -&self.low,
        })
    }

    pub(super) fn reciprocal(&self) -> Real {
        let mut root = self.clone();
        while !(&root.low * &root.high).is_positive() {
            root.halve();
        }
        root.polynomial.reverse();
        Real::from_root(Self {
            polynomial: trimmed(root.polynomial),
            low: root.high.reciprocal(),
            high: root.low.reciprocal(),
        })
    }

    pub(super) fn compare(&self, other: &Real) -> Ordering {
        let (mut left, mut right) = (self.clone(), Self::enclosing(other));
        if !other.is_rational() {
            let common = gcd(left.polynomial.clone(), right.polynomial.clone());
            let (low, high) = ((&left.low).max(&right.low), (&left.high).min(&right.high));
            if low < high && roots_within(&sturm(&common), low, high) > 0 {
                return Ordering::Equal;
            }
        }
        while left.high > right.low && right.high > left.low {
            left.halve();
            right.halve();
        }
        if left.high <= right.low { Ordering::Less } else { Ordering::Greater }
    }

    pub(super) fn sum(a: &Real, b: &Real) -> Real {
        let power_sum = |left: &[Real], right: &[Real], power: usize| {
            let mut binomial = Real::ONE;
            let mut total = Real::ZERO;
            for part in 0..=power {
                total += &binomial * &left[part] * &right[power - part];
                binomial = binomial * (power - part) / (part + 1);
            }
            total
        };
        Self::combine(a, b, power_sum, |a, b| a + b)
    }

    pub(super) fn product(a: &Real, b: &Real) -> Real {
        Self::combine(a, b, |left, right, power| &left[power] * &right[power], |a, b| a * b)
    }

    fn combine(
        a: &Real,
        b: &Real,
        power_sum: fn(&[Real], &[Real], usize) -> Real,
        apply: fn(&Real, &Real) -> Real,
    ) -> Real {
        let (mut a, mut b) = (Self::enclosing(a), Self::enclosing(b));
        let degree: usize = (a.polynomial.len() - 1) * (b.polynomial.len() - 1);
        let (left, right) = (power_sums(&a.polynomial, degree), power_sums(&b.polynomial, degree));
        let sums: Vec<Real> = (0..=degree).map(|power| power_sum(&left, &right, power)).collect();
        let polynomial = square_free(from_power_sums(&sums)).unwrap_or_default();
        let chain = sturm(&polynomial);
        loop {
            let mut corners = [
                apply(&a.low, &b.low),
                apply(&a.low, &b.high),
                apply(&a.high, &b.low),
                apply(&a.high, &b.high),
            ];
            corners.sort();
            let [low, _, _, high] = corners;
            if !at(&polynomial, &low).is_zero() && roots_within(&chain, &low, &high) == 1 {
                return Self { polynomial, low, high }.simplest();
            }
            a.halve();
            b.halve();
        }
    }

    /// Any number as a root. A fraction's interval is a point.
    fn enclosing(number: &Real) -> Self {
        let point =
            || Self { polynomial: vec![-number, Real::ONE], low: number.clone(), high: number.clone() };
        number.as_root().map_or_else(point, Self::clone)
    }

    fn halve(&mut self) {
        let middle = (&self.low + &self.high) / 2;
        let there = at(&self.polynomial, &middle);
        if !there.is_zero() && there.is_negative() == at(&self.polynomial, &self.low).is_negative() {
            self.low = middle;
        } else {
            self.high = middle;
        }
    }

    /// A rational root is a multiple of one over the leading coefficient, so one test finds it.
    fn simplest(mut self) -> Real {
        let step = self.polynomial.last().map_or(Real::ONE, |leading| leading.abs().reciprocal());
        while &self.high - &self.low >= step {
            self.halve();
        }
        let candidate = (&self.high / &step).floor() * &step;
        if candidate > self.low && at(&self.polynomial, &candidate).is_zero() {
            candidate
        } else {
            Real::from_root(self)
        }
    }
}

fn at(polynomial: &[Real], point: &Real) -> Real {
    polynomial.iter().rev().fold(Real::ZERO, |total, coefficient| total * point + coefficient)
}

fn trimmed(mut polynomial: Polynomial) -> Polynomial {
    while polynomial.last().is_some_and(Real::is_zero) {
        polynomial.pop();
    }
    polynomial
}

/// Scaled by a positive number to coprime whole coefficients.
fn primitive(polynomial: Polynomial) -> Polynomial {
    let content = polynomial.iter().fold(Real::ZERO, |content, coefficient| content.gcd(coefficient));
    polynomial.into_iter().map(|coefficient| coefficient / &content).collect()
}

fn derivative(polynomial: &[Real]) -> Polynomial {
    polynomial.iter().enumerate().skip(1).map(|(power, coefficient)| coefficient * power).collect()
}

/// The quotient and the remainder, for a divisor that is not zero.
fn divide(mut rest: Polynomial, divisor: &[Real]) -> (Polynomial, Polynomial) {
    let mut quotient = vec![Real::ZERO; (rest.len() + 1).saturating_sub(divisor.len())];
    for shift in (0..quotient.len()).rev() {
        quotient[shift] = &rest[shift + divisor.len() - 1] / &divisor[divisor.len() - 1];
        for (power, coefficient) in divisor.iter().enumerate() {
            rest[shift + power] -= coefficient * &quotient[shift];
        }
    }
    (quotient, trimmed(rest))
}

fn gcd(mut a: Polynomial, mut b: Polynomial) -> Polynomial {
    while !b.is_empty() {
        let remainder = primitive(divide(a, &b).1);
        (a, b) = (b, remainder);
    }
    a
}

/// The same roots, once each; `None` for a constant.
fn square_free(polynomial: Polynomial) -> Option<Polynomial> {
    (polynomial.len() > 1).then(|| {
        let repeated = gcd(polynomial.clone(), derivative(&polynomial));
        primitive(divide(polynomial, &repeated).0)
    })
}

fn sturm(polynomial: &[Real]) -> Vec<Polynomial> {
    let mut chain = vec![polynomial.to_vec()];
    let mut next = derivative(polynomial);
    while !next.is_empty() {
        let remainder = divide(chain[chain.len() - 1].clone(), &next).1;
        chain.push(next);
        next = primitive(remainder.iter().map(|coefficient| -coefficient).collect());
    }
    chain
}

/// How many roots lie above `low` and at or below `high`.
fn roots_within(chain: &[Polynomial], low: &Real, high: &Real) -> usize {
    let sign_changes = |point: &Real| {
        let values = chain.iter().map(|polynomial| at(polynomial, point));
        let signs: Vec<bool> =
            values.filter(|value| !value.is_zero()).map(|value| value.is_negative()).collect();
        signs.windows(2).filter(|pair| pair[0] != pair[1]).count()
    };
    sign_changes(low).saturating_sub(sign_changes(high))
}

/// Cauchy's bound, for whole coefficients: every root is smaller in size.
fn root_bound(polynomial: &[Real]) -> Real {
    polynomial.iter().map(Real::abs).max().unwrap_or_default() + 1
}

/// The sums of the 0th to `last`-th powers of all the complex roots.
fn power_sums(polynomial: &[Real], last: usize) -> Vec<Real> {
    let degree: usize = polynomial.len() - 1;
    let from_top = |step: usize| {
        if step <= degree { &polynomial[degree - step] / &polynomial[degree] } else { Real::ZERO }
    };
    let mut sums: Vec<Real> = vec![degree.into()];
    for power in 1..=last {
        let earlier: Real = (1..power).map(|step| from_top(step) * &sums[power - step]).sum();
        sums.push(-(earlier + from_top(power) * power));
    }
    sums
}

fn from_power_sums(sums: &[Real]) -> Polynomial {
    let mut from_top = vec![Real::ONE];
    for power in 1..sums.len() {
        let total: Real = (0..power).map(|step| &from_top[step] * &sums[power - step]).sum();
        from_top.push(-total / power);
    }
    from_top.reverse();
    from_top
}

#[cfg(test)]
mod tests {
    use super::Real;

    fn square_root(square: i64) -> Real {
        Real::root(vec![(-square).into(), Real::ZERO, Real::ONE], 2).unwrap()
    }

    #[test]
    fn identities_hold_exactly() {
        let (two, three, six) = (square_root(2), square_root(3), square_root(6));
        assert!(&two * &two == 2 && (&two * &two).is_rational());
        assert_eq!(&two * &three, six);
        assert_eq!((&two + &three).pow(2), six * 2 + 5);
        assert_eq!(Real::from(2) / &two, two);
        assert!((&two - &two).is_zero() && two < three && -&three < -&two);
        assert!(square_root(9).is_integer() && (&three * 100).floor() == 173);
        assert_eq!((two * 2).to_string(), "~2.828427124746");
    }
}
