//! Values as bytes, for other ranks and for checkpoints. A number takes seven bits to a byte.

use std::sync::Arc;

use dashu_ratio::RBig;

use crate::Rational;

pub(crate) trait Wire: Sized {
    fn put(&self, out: &mut Vec<u8>);

    /// Reads one from the front. `None` if the bytes are no such value.
    fn get(bytes: &mut &[u8]) -> Option<Self>;

    fn to_bytes(&self) -> Vec<u8> {
        let mut out = Vec::new();
        self.put(&mut out);
        out
    }

    fn from_bytes(mut bytes: &[u8]) -> Option<Self> {
        Self::get(&mut bytes).filter(|_| bytes.is_empty())
    }
}

/// A struct is its fields in this order. A variant is its tag and then its fields.
macro_rules! wire {
    (struct $name:ident { $($field:ident),* }) => {
        impl $crate::wire::Wire for $name {
            fn put(&self, out: &mut Vec<u8>) {
                $($crate::wire::Wire::put(&self.$field, out);)*
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                Some(Self { $($field: $crate::wire::Wire::get(bytes)?),* })
            }
        }
    };
    (enum $name:ident { $($tag:literal => $variant:ident $(($($field:ident),*))?),* }) => {
        impl $crate::wire::Wire for $name {
            fn put(&self, out: &mut Vec<u8>) {
                match self {$(
                    Self::$variant $(($($field),*))? => {
                        out.push($tag);
                        $($($crate::wire::Wire::put($field, out);)*)?
                    }
                )*}
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                match bytes.split_off_first()? {
                    $($tag => {
                        $($(let $field = $crate::wire::Wire::get(bytes)?;)*)?
                        Some(Self::$variant $(($($field),*))?)
                    })*
                    _ => None,
                }
            }
        }
    };
}
pub(crate) use wire;

impl Wire for u128 {
    fn put(&self, out: &mut Vec<u8>) {
        let mut rest = *self;
        while rest >= 0x80 {
            out.push(rest as u8 | 0x80);
            rest >>= 7;
        }
        out.push(rest as u8);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        let mut number = 0;
        for shift in (0..Self::BITS).step_by(7) {
            let byte = *bytes.split_off_first()?;
            number |= Self::from(byte & 0x7f) << shift;
            if byte < 0x80 {
                return Some(number);
            }
        }
        None
    }
}

/// The sign is the lowest bit, so that a small negative number is short too.
impl Wire for i128 {
    fn put(&self, out: &mut Vec<u8>) {
        ((self << 1 ^ self >> 127) as u128).put(out);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        u128::get(bytes).map(|code| (code >> 1) as Self ^ -((code & 1) as Self))
    }
}

macro_rules! narrow {
    ($($narrow:ty as $wide:ty),*) => {$(
        impl Wire for $narrow {
            fn put(&self, out: &mut Vec<u8>) {
                (*self as $wide).put(out);
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                <$wide>::get(bytes)?.try_into().ok()
            }
        }
    )*};
}
narrow!(u32 as u128, u64 as u128, usize as u128, i64 as i128);

impl Wire for bool {
    fn put(&self, out: &mut Vec<u8>) {
        out.push((*self).into());
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        bytes.split_off_first().map(|&byte| byte != 0)
    }
}

impl Wire for String {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        out.extend(self.bytes());
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        let length = usize::get(bytes)?;
        Self::from_utf8(bytes.split_off(..length)?.to_vec()).ok()
    }
}

/// Its denominator and numerator; or, past machine words, 0 and its text.
impl Wire for Rational {
    fn put(&self, out: &mut Vec<u8>) {
        match self.as_small() {
            Some((numerator, denominator)) => (denominator, numerator).put(out),
            None => (0_i64, self.to_string()).put(out),
        }
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        match i64::get(bytes)? {
            0 => String::get(bytes)?.parse::<RBig>().ok().map(Self::from),
            denominator => Some(Self::ratio(i64::get(bytes)?, denominator)),
        }
    }
}

impl<T: Wire> Wire for Option<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.is_some().put(out);
        self.iter().for_each(|value| value.put(out));
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        if bool::get(bytes)? { T::get(bytes).map(Some) } else { Some(None) }
    }
}

impl<T: Wire> Wire for Vec<T> {
    fn put(&self, out: &mut Vec<u8>) {
        self.len().put(out);
        self.iter().for_each(|item| item.put(out));
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        (0..usize::get(bytes)?).map(|_| T::get(bytes)).collect()
    }
}

impl<T: Wire, const N: usize> Wire for [T; N] {
    fn put(&self, out: &mut Vec<u8>) {
        self.iter().for_each(|item| item.put(out));
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        (0..N).map(|_| T::get(bytes)).collect::<Option<Vec<T>>>()?.try_into().ok()
    }
}

impl<A: Wire, B: Wire> Wire for (A, B) {
    fn put(&self, out: &mut Vec<u8>) {
        self.0.put(out);
        self.1.put(out);
    }

    fn get(bytes: &mut &[u8]) -> Option<Self> {
        Some((A::get(bytes)?, B::get(bytes)?))
    }
}

macro_rules! pointers {
    ($($pointer:ident),*) => {$(
        impl<T: Wire> Wire for $pointer<T> {
            fn put(&self, out: &mut Vec<u8>) {
                T::put(self, out);
            }

            fn get(bytes: &mut &[u8]) -> Option<Self> {
                T::get(bytes).map(Self::new)
            }
        }
    )*};
}
pointers!(Arc, Box);

#[cfg(test)]
mod tests {
    use super::Wire;
    use crate::Rational;

    #[test]
    fn numbers_read_back_and_a_part_of_them_does_not() {
        let huge = Rational::from(i128::MIN) * Rational::ratio(i64::MAX, 11);
        let fractions = vec![huge, Rational::ratio(-2, 3), Rational::from(i64::MIN), Rational::ZERO];
        let value = (vec![0, -1, 64, i128::MIN, i128::MAX], fractions);
        let bytes = value.to_bytes();
        assert_eq!(Wire::from_bytes(&bytes), Some(value));
        assert!(
            (0..bytes.len()).all(|end| <(Vec<i128>, Vec<Rational>)>::from_bytes(&bytes[..end]).is_none())
        );
    }
}
