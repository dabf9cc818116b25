//! Comparing names as people do: without regard to letter case, accents or punctuation.

use unicode_normalization::UnicodeNormalization;

use crate::ReadError;
use crate::error::{listed, quoted};

/// Only the letters and digits, in lower case.
pub fn fold(text: &str) -> String {
    text.nfkd().filter(|letter| letter.is_alphanumeric()).flat_map(char::to_lowercase).collect()
}

/// The folded words of a heading: `SpotPriceEUR/MWh` gives spot, price, eur and mwh. A currency sign is a word.
pub fn words(text: &str) -> Vec<String> {
    let mut spaced = String::new();
    let mut after_lower_case = false;
    for letter in
        text.replace("MWHr", " mwh ").replace("kWh", " kwh ").replace("KWh", " kwh ").replace("MWh", " mwh ").chars()
    {
        if letter.is_uppercase() && after_lower_case {
            spaced.push(' ');
        }
        after_lower_case = letter.is_lowercase();
        match letter {
            '€' => spaced.push_str(" eur "),
            '£' => spaced.push_str(" gbp "),
            '$' => spaced.push_str(" dollar "),
            '¢' => spaced.push_str(" ct "),
            letter => spaced.push(letter),
        }
    }
    spaced.split(|letter: char| !letter.is_alphanumeric()).filter(|word| !word.is_empty()).map(fold).collect()
}

/// Whether any of the space-separated `vocabulary` is among `words`.
pub fn mentions(words: &[String], vocabulary: &str) -> bool {
    words.iter().any(|word| is_one_of(word, vocabulary))
}

pub fn is_one_of(word: &str, vocabulary: &str) -> bool {
    vocabulary.split_ascii_whitespace().any(|known| known.eq_ignore_ascii_case(word))
}

/// Finds a whole name, or else a prefix that fits only one. `kind` is what the names are of, for the message.
pub fn find(wanted: &str, names: &[&str], kind: &str) -> Result<usize, ReadError> {
    let folded = fold(wanted);
    let bare = |name: &str| fold(name.split(['[', '(']).next().unwrap_or(name));
    let tests: [&dyn Fn(&str) -> bool; 4] = [
        &|name| name == wanted,
        &|name| !folded.is_empty() && fold(name) == folded,
        &|name| !folded.is_empty() && bare(name) == folded,
        &|name| !folded.is_empty() && fold(name).starts_with(&folded),
    ];
    for test in tests {
        match (0..names.len()).filter(|&index| test(names[index])).collect::<Vec<_>>()[..] {
            [] => {}
            [only] => return Ok(only),
            ref several => {
                let fitting = listed(several.iter().map(|&index| names[index]));
                return Err(ReadError::new(format!("{} fits more than one {kind}: {fitting}", quoted(wanted))));
            }
        }
    }
    let likeness = |name: &&str| (strsim::jaro_winkler(&bare(name), &folded), quoted(name));
    let nearest = names.iter().map(likeness).max_by(|left, right| left.0.total_cmp(&right.0));
    let hint = nearest.filter(|(score, _)| *score > 0.8).map(|(_, name)| format!(" (did you mean {name}?)"));
    let (wanted, hint, known) = (quoted(wanted), hint.unwrap_or_default(), listed(names.iter().copied()));
    Err(ReadError::new(format!("no {kind} is named {wanted}{hint}; the file has {known}")))
}
