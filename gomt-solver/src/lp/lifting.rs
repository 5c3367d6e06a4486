//! Exact solutions of square integer systems, by Dixon's p-adic lifting.
//!
//! One factorization modulo a prime yields the solution a digit at a time, and rational reconstruction turns
//! enough digits into fractions. The matrix is split into digits too, so the loop needs no big numbers, and
//! its cost follows the size of the answer. The caller checks the result by multiplying it out.

use dashu_int::IBig;
use dashu_int::ops::{BitTest, DivRem, RemEuclid};

use super::modular::{ModularFactors, Prime};
use crate::{Budget, Ticks};

/// A reconstruction from too few digits passes for a true one about once in 2 to this power.
const SPARE_BITS: usize = 16;
/// Room for the small factors of the common denominator that a random combination happens to cancel.
const MISSED_BITS: usize = 40;

/// Fractions with one positive denominator, not in lowest terms.
#[derive(Clone, Default)]
pub(super) struct Fractions {
    pub numerators: Vec<IBig>,
    pub denominator: IBig,
}

pub(super) fn words(number: &IBig) -> usize {
    number.as_sign_words().1.len()
}

/// The ticks of a product, or of a division.
pub(super) fn product_ticks(a: &IBig, b: &IBig) -> Ticks {
    (3 + (words(a) + 2) * (words(b) + 2) / 10) as Ticks
}

/// The digits of a number, lowest first, each with the number's sign.
fn digits(number: &IBig, prime: Prime) -> impl Iterator<Item = i64> {
    let mut rest = number.clone();
    std::iter::from_fn(move || {
        let digit;
        (rest, digit) = (!rest.is_zero()).then(|| (&rest).div_rem(prime.0 as i64))?;
        Some(digit)
    })
}

/// A matrix of integers, and its factors modulo a prime.
pub(super) struct IntegerSystem {
    /// For each power of the prime, that digit of the entries, as a row, a column and a value.
    layers: Vec<Vec<(u32, u32, i64)>>,
    pub factors: ModularFactors,
    /// At least the bits of any minor, by Hadamard's bound.
    determinant_bits: usize,
}

impl IntegerSystem {
    /// None if interrupted.
    pub fn new(rows: &[Vec<(u32, &IBig)>], width: usize, prime: Prime, budget: &mut Budget) -> Option<Self> {
        let mut layers = vec![Vec::new()];
        let mut residues = vec![Vec::new(); rows.len()];
        let mut determinant_bits = 0;
        for (row, entries) in rows.iter().enumerate() {
            for &(column, value) in entries {
                for (power, digit) in digits(value, prime).enumerate().filter(|&(_, digit)| digit != 0) {
                    layers.resize(layers.len().max(power + 1), Vec::new());
                    layers[power].push((row as u32, column, digit));
                    if power == 0 {
                        residues[row].push((column, prime.reduce_signed(digit.into())));
                    }
                }
            }
            determinant_bits += entries.iter().map(|entry| entry.1.bit_len()).max().unwrap_or(0) + 17;
            budget.spend(10 + 6 * entries.len() as Ticks);
        }
        Some(Self { layers, factors: ModularFactors::new(residues, width, prime, budget)?, determinant_bits })
    }

    /// The solution for a right-hand side, given full rank. `accept` has the last word on each candidate.
    /// None if interrupted.
    pub fn solve<T>(
        &self,
        side: &[IBig],
        is_transposed: bool,
        budget: &mut Budget,
        mut accept: impl FnMut(Fractions, &mut Budget) -> Option<T>,
    ) -> Option<T> {
        let prime = self.factors.prime;
        let side_bits = side.iter().map(BitTest::bit_len).max().unwrap_or(0);
        let enough = (2 * (self.determinant_bits + side_bits) + 400) / (Prime::BITS - 1);
        let mut lifting = Lifting {
            system: self,
            is_transposed,
            side: side.iter().map(|number| digits(number, prime).collect()).collect(),
            carries: vec![0; side.len()],
            digits: Vec::new(),
            combination: Vec::new(),
        };
        let mut length = 2 + 2 * side_bits / Prime::BITS;
        loop {
            lifting.extend_to(length, budget)?;
            if let Some(result) = lifting.fractions(budget).and_then(|found| accept(found, budget)) {
                return Some(result);
            }
            if length > enough || budget.is_interrupted() {
                return None;
            }
            length += 1 + length / 3;
        }
    }
}

struct Lifting<'a> {
    system: &'a IntegerSystem,
    is_transposed: bool,
    side: Vec<Vec<i64>>,
    carries: Vec<i128>,
    /// For each power of the prime, that digit of each unknown.
    digits: Vec<Vec<u64>>,
    /// The same for a pseudorandom combination of the unknowns, whose denominator is nearly their common one.
    combination: Vec<u128>,
}

impl Lifting<'_> {
    fn extend_to(&mut self, length: usize, budget: &mut Budget) -> Option<()> {
        let IntegerSystem { layers, factors, .. } = self.system;
        let prime = factors.prime;
        // Multiplying by the inverse modulo 2^128, from Newton's iteration, divides a multiple of the prime.
        let odd = i128::from(prime.0);
        let inverse = (0..6).fold(odd, |x, _| x.wrapping_mul(2_i128.wrapping_sub(odd.wrapping_mul(x))));
        let subtract = |carries: &mut [i128], layer: &[(u32, u32, i64)], digits: &[u64]| {
            for &(row, column, value) in layer {
                let (to, from) = if self.is_transposed { (column, row) } else { (row, column) };
                let product = i128::from(value) * i128::from(digits[from as usize] as i64);
                carries[to as usize] = carries[to as usize].wrapping_sub(product);
            }
        };
        let work = factors.size + 14 * self.side.len() + 2 * layers.iter().map(Vec::len).sum::<usize>();
        for power in self.digits.len()..length {
            for (carry, side) in self.carries.iter_mut().zip(&self.side) {
                *carry = carry.wrapping_add(side.get(power).copied().unwrap_or(0).into());
            }
            for (layer, digits) in layers[1..].iter().zip(self.digits.iter().rev()) {
                subtract(&mut self.carries, layer, digits);
            }
            let mut residues: Vec<u64> =
                self.carries.iter().map(|&carry| prime.reduce_signed(carry)).collect();
            let digits = factors.solve(&mut residues, self.is_transposed);
            subtract(&mut self.carries, &layers[0], &digits);
            self.carries.iter_mut().for_each(|carry| *carry = carry.wrapping_mul(inverse));
            let mut rng = fastrand::Rng::with_seed(0);
            self.combination
                .push(digits.iter().map(|&digit| u128::from(digit) * u128::from(rng.u16(1..))).sum());
            self.digits.push(digits);
            budget.spend(super::ticks(work));
            if budget.is_interrupted() {
                return None;
            }
        }
        Some(())
    }

    /// The unknowns, if the digits so far seem to be enough.
    fn fractions(&mut self, budget: &mut Budget) -> Option<Fractions> {
        let base = IBig::from(self.system.factors.prime.0);
        let modulus = base.pow(self.digits.len());
        let combination = self.combination.iter().rev().fold(IBig::ZERO, |sum, &digit| sum * &base + digit);
        let (numerator, mut denominator) =
            reconstruct(combination % &modulus, &modulus, modulus.bit_len() / 2, budget)?;
        if numerator.bit_len() + denominator.bit_len() + SPARE_BITS > modulus.bit_len() {
            return None;
        }
        // With the denominator known, a numerator needs only as many digits as it is long.
        let numerator_bits = numerator.bit_len() + MISSED_BITS;
        let length = (numerator_bits + MISSED_BITS + SPARE_BITS).div_ceil(Prime::BITS);
        self.extend_to(length, budget)?;
        let modulus = base.pow(length);
        let mut numerators = Vec::with_capacity(self.side.len());
        for unknown in 0..self.side.len() {
            let digits = self.digits[..length].iter().rev().map(|digits| digits[unknown]);
            let residue =
                digits.skip_while(|&digit| digit == 0).fold(IBig::ZERO, |sum, digit| sum * &base + digit);
            budget.spend(3 * product_ticks(&residue, &modulus) + 2 * length as Ticks);
            let residue = IBig::from((residue * &denominator).rem_euclid(&modulus));
            let (numerator, missed) = reconstruct(residue, &modulus, numerator_bits, budget)?;
            if missed.bit_len() > MISSED_BITS || budget.is_interrupted() {
                return None;
            }
            if !missed.is_one() {
                numerators.iter_mut().for_each(|earlier| *earlier *= &missed);
                denominator *= missed;
            }
            numerators.push(numerator);
        }
        Some(Fractions { numerators, denominator })
    }
}

/// The first fraction in Euclid's algorithm that is congruent to `residue` and has a numerator of at most
/// `bits` bits (Wang), with Lehmer's steps on the leading words. None if interrupted.
fn reconstruct(residue: IBig, modulus: &IBig, bits: usize, budget: &mut Budget) -> Option<(IBig, IBig)> {
    if residue.bit_len() <= bits {
        return Some((residue, IBig::ONE));
    }
    let negative = &residue - modulus;
    if negative.bit_len() <= bits {
        return Some((negative, IBig::ONE));
    }
    let (mut a, mut b, mut x, mut y) = (modulus.clone(), residue, IBig::ZERO, IBig::ONE);
    while b.bit_len() > bits {
        let (mut p, mut q, mut r, mut s) = (1_i64, 0_i64, 0_i64, 1_i64);
        if b.bit_len() > bits + 64 {
            let shift = a.bit_len() - 61;
            let (mut high, mut low) = (i64::try_from(&a >> shift).ok()?, i64::try_from(&b >> shift).ok()?);
            while low + r > 0 && low + s > 0 && (high + p) / (low + r) == (high + q) / (low + s) {
                let quotient = (high + p) / (low + r);
                (p, q, r, s) = (r, s, p - quotient * r, q - quotient * s);
                (high, low) = (low, high - quotient * low);
            }
        }
        if q == 0 {
            let (quotient, rest) = (&a).div_rem(&b);
            let next = x - quotient * &y;
            (a, b, x, y) = (b, rest, y, next);
        } else {
            (a, b, x, y) = (&a * p + &b * q, &a * r + &b * s, &x * p + &y * q, &x * r + &y * s);
        }
        budget.spend(20 + words(modulus) as Ticks);
        if budget.is_interrupted() {
            return None;
        }
    }
    Some(if y < IBig::ZERO { (-b, -y) } else { (b, y) })
}
