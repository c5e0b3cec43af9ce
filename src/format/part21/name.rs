//! Instance names, such as `#12`. A large file has three for each instance, so they are made in registers.

use std::num::NonZeroU32;
use std::ops::Range;

/// The 12 of `#12`. It is kept one higher, so that an `Option` of it takes no more room and `#0` can be told.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct InstanceNumber(NonZeroU32);

impl InstanceNumber {
    #[inline(always)]
    pub fn new(number: u32) -> Self {
        InstanceNumber(NonZeroU32::MIN.saturating_add(number))
    }

    #[inline(always)]
    pub fn get(self) -> u32 {
        self.0.get() - 1
    }

    /// It stops at the highest number, which is far past what a file may have.
    #[inline(always)]
    pub fn plus(self, count: usize) -> Self {
        InstanceNumber(self.0.saturating_add(count as u32))
    }
}

/// Text in a block of fixed size, with its length in the last byte. It is copied whole with no call, and what lies
/// past its length is written over.
#[derive(Clone, Copy)]
pub struct Padded<const SIZE: usize>([u8; SIZE]);

pub type Name = Padded<16>;

impl<const SIZE: usize> Padded<SIZE> {
    pub fn new(text: &[u8]) -> Self {
        let mut block = [0; SIZE];
        block[..text.len()].copy_from_slice(text);
        block[SIZE - 1] = text.len() as u8;
        Padded(block)
    }

    #[inline(always)]
    fn len(&self) -> usize {
        self.0[SIZE - 1].into()
    }

    /// Returns where the text ends.
    #[inline(always)]
    pub fn put(&self, line: &mut [u8], at: usize) -> usize {
        let (length, room) = (self.len(), &mut line[at..][..SIZE]);
        room[..16].copy_from_slice(&self.0[..16]);
        if length > 16 {
            room[16..].copy_from_slice(&self.0[16..]);
        }
        at + length
    }
}

impl Name {
    #[inline(always)]
    pub fn of(number: u32) -> Name {
        Padded(if number < 100_000_000 { Name::of_eight_digits(number) } else { Name::of_more(number) }.to_le_bytes())
    }

    /// Nine names in ten are the one before with a higher last digit.
    pub fn sequence(numbers: Range<u32>) -> Vec<Name> {
        let mut names = Vec::with_capacity(numbers.len());
        let mut number = numbers.start;
        while number < numbers.end {
            let (first, count) = (Name::of(number), (10 - number % 10).min(numbers.end - number));
            let (mut name, one) = (u128::from_le_bytes(first.0), 1 << (8 * (first.len() - 1)));
            names.extend((0..count).map(|_| {
                name += one;
                Padded((name - one).to_le_bytes())
            }));
            number += count;
        }
        names
    }

    #[inline(always)]
    fn of_eight_digits(number: u32) -> u128 {
        // Each step halves every group of digits at once; the multiplications divide by 100 and by 10.
        let fours = u64::from(number / 10_000) | u64::from(number % 10_000) << 32;
        let hundreds = (fours * 10_486) >> 20 & 0x7F_0000_007F;
        let twos = hundreds | (fours - hundreds * 100) << 16;
        let tens = (twos * 103) >> 10 & 0x000F_000F_000F_000F;
        let ones = tens | (twos - tens * 10) << 8;
        let zeros = (ones.trailing_zeros() as usize / 8).min(7);
        let digits = (ones | u64::from_le_bytes([b'0'; 8])) >> (zeros * 8);
        u128::from(b'#') | u128::from(digits) << 8 | (9 - zeros as u128) << 120
    }

    #[cold]
    fn of_more(number: u32) -> u128 {
        u128::from_le_bytes(Name::new(format!("#{number}").as_bytes()).0)
    }
}

#[inline]
pub fn push_name(out: &mut Vec<u8>, number: u32) {
    let (name, start) = (Name::of(number), out.len());
    out.extend_from_slice(&name.0);
    out.truncate(start + name.len());
}

#[cfg(test)]
mod tests {
    use super::Name;

    #[test]
    fn a_sequence_is_its_numbers_names() {
        for numbers in [0..1012, 7..8, 5..5, 99_999_987..100_000_023, u32::MAX - 30..u32::MAX] {
            let names = Name::sequence(numbers.clone());
            assert!(names.iter().map(|name| name.0).eq(numbers.map(|number| Name::of(number).0)));
        }
    }

    #[test]
    fn names_are_plain_decimal() {
        let edges = (0..10).flat_map(|power| [10_u32.pow(power) - 1, 10_u32.pow(power)]);
        for number in edges.chain((0..10_000).map(|group| group * 10_001)).chain((0..=u32::MAX).rev().step_by(99_991)) {
            let mut out = Vec::new();
            super::push_name(&mut out, number);
            assert_eq!(out, format!("#{number}").as_bytes());
        }
    }
}
