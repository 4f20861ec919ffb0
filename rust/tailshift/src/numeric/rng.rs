//! Random streams: one per replicate, so that results do not depend on the threads.

use rand::SeedableRng;
use rand::rngs::Xoshiro256PlusPlus;

/// The generator of every random draw. Its output is the same on all platforms.
pub type Stream = Xoshiro256PlusPlus;

/// The seed of part `number` of the work seeded by `seed`.
pub(crate) fn derive(seed: u64, number: u64) -> u64 {
    mix(mix(seed).wrapping_add(number))
}

/// The stream of replicate `number`.
pub(crate) fn stream(seed: u64, number: u64) -> Stream {
    Stream::seed_from_u64(derive(seed, number))
}

/// The SplitMix64 step: a bijection that scatters neighbouring inputs.
fn mix(word: u64) -> u64 {
    let word = word.wrapping_add(0x9e37_79b9_7f4a_7c15);
    let word = (word ^ (word >> 30)).wrapping_mul(0xbf58_476d_1ce4_e5b9);
    let word = (word ^ (word >> 27)).wrapping_mul(0x94d0_49bb_1331_11eb);
    word ^ (word >> 31)
}
