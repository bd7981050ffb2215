//! InfluxDB's line protocol: `measurement,tag=text field=1.5,count=2i,note="text" nanoseconds`.
//!
//! Tags and fields are cells under their own names, beside `measurement` and `time`.

use super::fields::Fields;
use crate::limits::MAX_KEYS;

/// What a backslash escapes, outside quotes and inside them.
const SPECIAL: [char; 3] = [',', '=', ' '];
const SPECIAL_IN_QUOTES: [char; 2] = ['"', '\\'];

const TRUE: [&str; 5] = ["t", "T", "true", "True", "TRUE"];
const FALSE: [&str; 5] = ["f", "F", "false", "False", "FALSE"];

/// A line's cells, and the lengths of what follows its tags and what follows its fields.
struct Line {
    fields: Fields,
    after_tags: usize,
    after_fields: usize,
}

pub(super) fn fields(line: &str) -> Result<Fields, String> {
    let example = "write it like `air,site=roof x=1.5 1700000000000000000`";
    parse(line).map(|line| line.fields).map_err(|cause| format!("{cause}; {example}"))
}

/// A text becomes a tag, and a number a field.
pub(super) fn extended(line: &str, name: &str, value: &str, is_number: bool) -> String {
    // A tag may not be empty.
    if value.is_empty() {
        return line.into();
    }
    let after = parse(line).map_or(0, |it| if is_number { it.after_fields } else { it.after_tags });
    let (before, after) = line.split_at(line.len() - after);
    format!("{before},{}={}{after}", escaped(name), escaped(value))
}

fn parse(line: &str) -> Result<Line, String> {
    let mut rest = line.trim_start();
    let mut fields = vec![("measurement".into(), take_until(&mut rest, &[',', ' '], &SPECIAL))];
    while take(&mut rest, ',') {
        let key = take_key(&mut rest, &fields)?;
        fields.push((key, take_until(&mut rest, &[',', ' '], &SPECIAL)));
    }
    let after_tags = rest.len();
    rest = rest.trim_start();
    loop {
        let key = take_key(&mut rest, &fields)?;
        fields.push((key, take_value(&mut rest)?));
        if !take(&mut rest, ',') {
            break;
        }
    }
    match rest.trim() {
        "" => {}
        time if time.parse::<i64>().is_ok() => fields.push(("time".into(), time.into())),
        other => return Err(format!("`{other}` is no timestamp")),
    }
    Ok(Line { fields, after_tags, after_fields: rest.len() })
}

fn take_key(rest: &mut &str, earlier: &Fields) -> Result<String, String> {
    let key = take_until(rest, &SPECIAL, &SPECIAL);
    if earlier.len() == MAX_KEYS {
        Err(format!("it is past the limit of {MAX_KEYS} keys"))
    } else if key.is_empty() || !take(rest, '=') {
        Err(format!("`{key}` has no `=` and value"))
    } else {
        Ok(key)
    }
}

fn take_value(rest: &mut &str) -> Result<String, String> {
    if take(rest, '"') {
        let text = take_until(rest, &['"'], &SPECIAL_IN_QUOTES);
        return if take(rest, '"') { Ok(text) } else { Err("a quote is not closed".into()) };
    }
    let text = take_until(rest, &[',', ' '], &[]);
    let number = text.strip_suffix(['i', 'u']).unwrap_or(&text);
    if TRUE.contains(&&*text) || FALSE.contains(&&*text) {
        Ok(TRUE.contains(&&*text).to_string())
    } else if number.parse::<f64>().is_ok() {
        Ok(number.into())
    } else {
        Err(format!("`{text}` is neither a number nor in quotes"))
    }
}

fn take(rest: &mut &str, mark: char) -> bool {
    rest.strip_prefix(mark).map(|after| *rest = after).is_some()
}

/// The text before the first of `ends`. A backslash makes any of `escapable` a plain character.
fn take_until(rest: &mut &str, ends: &[char], escapable: &[char]) -> String {
    let mut text = String::new();
    while !rest.starts_with(ends) {
        *rest = rest.strip_prefix('\\').filter(|it| it.starts_with(escapable)).unwrap_or(rest);
        let Some(next) = rest.chars().next() else { break };
        text.push(next);
        *rest = &rest[next.len_utf8()..];
    }
    text
}

/// The protocol has no way to write a line's end, or a backslash before a delimiter.
fn escaped(text: &str) -> String {
    let plain = text.replace(['\n', '\r'], " ").replace('\\', "/");
    SPECIAL.iter().fold(plain, |text, &mark| text.replace(mark, &format!("\\{mark}")))
}
