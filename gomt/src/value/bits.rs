//! Bit-vectors whose width is known at run time.

use dashu_int::ops::{BitTest, RemEuclid};
use dashu_int::{IBig, UBig};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(crate) struct Bits {
    pub width: u32,
    /// Below 2^`width`.
    pub value: UBig,
}

impl Bits {
    /// `number` modulo 2^`width`.
    pub fn wrapping(width: u32, number: impl Into<IBig>) -> Self {
        Self { width, value: number.into().rem_euclid(IBig::ONE << width as usize) }
    }

    /// `number`, if this many bits hold it.
    pub fn exact(width: u32, signed: bool, number: &IBig) -> Option<Self> {
        Some(Self::wrapping(width, number.clone())).filter(|bits| bits.number(signed) == *number)
    }

    pub fn bit(&self, index: u32) -> bool {
        self.value.bit(index as usize)
    }

    pub fn unsigned(&self) -> IBig {
        self.value.clone().into()
    }

    pub fn signed(&self) -> IBig {
        let is_negative = self.width > 0 && self.bit(self.width - 1);
        if is_negative { self.unsigned() - (IBig::ONE << self.width as usize) } else { self.unsigned() }
    }

    pub fn number(&self, signed: bool) -> IBig {
        if signed { self.signed() } else { self.unsigned() }
    }

    /// The lowest 64 bits.
    pub fn low_word(number: IBig) -> u64 {
        u64::try_from(Self::wrapping(64, number).value).unwrap_or_default()
    }
}
