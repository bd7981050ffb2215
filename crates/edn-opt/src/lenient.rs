//! The parts of a plan that people and other programs write in more than one way.

use serde::de::Error;
use serde::{Deserialize, Deserializer};

#[derive(Deserialize)]
#[serde(untagged, expecting = "expected a name or a number")]
enum Scalar {
    Text(String),
    Whole(u64),
    Number(f64),
}

impl From<Scalar> for String {
    fn from(scalar: Scalar) -> Self {
        match scalar {
            Scalar::Text(text) => text,
            Scalar::Whole(number) => number.to_string(),
            Scalar::Number(number) => number.to_string(),
        }
    }
}

pub(crate) fn first_format() -> u32 {
    1
}

/// A whole number, which may be written `1.0`.
pub(crate) fn whole<'de, D: Deserializer<'de>, T: std::str::FromStr>(
    from: D,
) -> Result<T, D::Error> {
    name(from)?.parse().map_err(|_| D::Error::custom("expected a whole number, zero or more"))
}

/// An integer, which may be written `1.0`, or `null` for none.
pub(crate) fn label<'de, D: Deserializer<'de>>(from: D) -> Result<Option<i64>, D::Error> {
    let parse =
        |scalar| String::from(scalar).parse().map_err(|_| D::Error::custom("expected an integer"));
    Option::<Scalar>::deserialize(from)?.map(parse).transpose()
}

/// A name, which may be written as a number.
pub(crate) fn name<'de, D: Deserializer<'de>>(from: D) -> Result<String, D::Error> {
    Scalar::deserialize(from).map(String::from)
}

pub(crate) fn names<'de, D: Deserializer<'de>>(from: D) -> Result<Vec<String>, D::Error> {
    Ok(Vec::<Scalar>::deserialize(from)?.into_iter().map(String::from).collect())
}

/// Pairs as a map that keeps their order.
pub(crate) mod as_map {
    use indexmap::IndexMap;
    use serde::{Deserialize, Deserializer, Serializer};

    type Pairs = Vec<(String, f64)>;

    pub(crate) fn serialize<S: Serializer>(pairs: &Pairs, to: S) -> Result<S::Ok, S::Error> {
        to.collect_map(pairs.iter().map(|(name, rate)| (name, rate)))
    }

    pub(crate) fn deserialize<'de, D: Deserializer<'de>>(from: D) -> Result<Pairs, D::Error> {
        Ok(IndexMap::<String, f64>::deserialize(from)?.into_iter().collect())
    }
}
