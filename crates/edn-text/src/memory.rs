//! Asking for memory before it is needed, since a failed allocation would end the program without a word.

use crate::error::Error;

/// Less than this is not worth asking for.
const LEAST_BYTES: usize = 8 << 20;

/// Left for whatever else the program does, such as starting its threads.
const SPARE_BYTES: usize = 256 << 20;

/// Checks that the process may take so many more bytes of memory.
///
/// # Errors
/// That is over the limit of the machine, or one that was set for the process.
pub fn check_memory(bytes: usize) -> Result<(), Error> {
    if bytes < LEAST_BYTES {
        return Ok(());
    }
    // The memory is never touched, so the system only has to promise it.
    let mut trial = Vec::<u8>::new();
    let outcome = trial.try_reserve_exact(bytes.saturating_add(SPARE_BYTES));
    std::hint::black_box(&trial);
    outcome.map_err(|_| Error::OutOfMemory { megabytes: bytes / 1_000_000 })
}

/// The same for parsing a `text` into a tree, which takes so many bytes for each of its words, lines and opening
/// brackets.
///
/// # Errors
/// Those of [`check_memory`].
pub fn check_memory_to_parse(text: &str, bytes_per_word: usize) -> Result<(), Error> {
    let is_in_word =
        |byte: u8| byte.is_ascii_alphanumeric() || !byte.is_ascii() || b"._-".contains(&byte);
    let starts =
        |pair: &&[u8]| b"[{\n".contains(&pair[1]) || (is_in_word(pair[1]) && !is_in_word(pair[0]));
    check_memory(
        text.as_bytes().windows(2).filter(starts).count() * bytes_per_word + 2 * text.len(),
    )
}
