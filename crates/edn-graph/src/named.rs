//! Topologies by a short name with arguments, such as `grid:5,8`.

use self::Parameter::{Probability, Size};
use crate::error::Error;
use crate::generate;
use crate::topology::Topology;

/// A parameter of a generator, with its default.
#[derive(Debug, Clone, Copy)]
enum Parameter {
    Size(u32),
    Probability(f64),
}

impl Parameter {
    fn default_value(self) -> f64 {
        match self {
            Size(size) => size.into(),
            Probability(probability) => probability,
        }
    }

    fn parse(self, text: &str) -> Option<f64> {
        let value: f64 = text.trim().parse().ok()?;
        let is_valid = match self {
            Size(_) => value >= 1.0 && value.fract() == 0.0,
            Probability(_) => (0.0..=1.0).contains(&value),
        };
        is_valid.then_some(value)
    }
}

struct Generator {
    name: &'static str,
    parameters: &'static [Parameter],
    /// Takes an argument for each parameter, and a seed.
    generate: fn(&[f64], u64) -> Result<Topology, Error>,
}

/// The defaults are the sizes in the paper's Table I, where it has the graph.
const GENERATORS: [Generator; 8] = [
    Generator {
        name: "er",
        parameters: &[Size(100), Probability(0.1)],
        generate: |args, seed| generate::erdos_renyi(args[0] as usize, args[1], seed),
    },
    Generator {
        name: "bt",
        parameters: &[Size(4), Size(4)],
        generate: |args, _| generate::balanced_tree(args[0] as usize, args[1] as usize),
    },
    Generator {
        name: "hc",
        parameters: &[Size(7)],
        generate: |args, _| generate::hypercube(args[0] as usize),
    },
    Generator {
        name: "star",
        parameters: &[Size(100)],
        generate: |args, _| generate::star(args[0] as usize),
    },
    Generator {
        name: "grid",
        parameters: &[Size(10), Size(10)],
        generate: |args, _| generate::grid(args[0] as usize, args[1] as usize),
    },
    Generator {
        name: "sw",
        parameters: &[Size(10)],
        generate: |args, seed| generate::small_world(args[0] as usize, seed),
    },
    Generator {
        name: "pa",
        parameters: &[Size(68), Size(273)],
        generate: |args, seed| {
            generate::preferential_attachment(args[0] as usize, args[1] as usize, seed)
        },
    },
    Generator {
        name: "dag",
        parameters: &[Size(5), Size(10), Probability(0.3)],
        generate: |args, seed| {
            generate::layered_dag(args[0] as usize, args[1] as usize, args[2], seed)
        },
    },
];

impl Generator {
    fn default_arguments(&self) -> Vec<f64> {
        self.parameters.iter().map(|parameter| parameter.default_value()).collect()
    }

    /// The arguments in a list such as `5,8`, if there is a valid one for each parameter.
    fn parse_arguments(&self, list: &str) -> Option<Vec<f64>> {
        let texts: Vec<&str> = list.split(',').collect();
        if texts.len() != self.parameters.len() {
            return None;
        }
        self.parameters.iter().zip(texts).map(|(parameter, text)| parameter.parse(text)).collect()
    }

    fn usage(&self) -> String {
        let defaults: Vec<String> = self.default_arguments().iter().map(f64::to_string).collect();
        format!("write it like `{}:{}`", self.name, defaults.join(","))
    }
}

impl Topology {
    /// A [built-in](Self::builtin) or generated topology, by a name such as `geant` or `grid:5,8`.
    ///
    /// | Name, with its default arguments | Generator |
    /// |---|---|
    /// | `er:100,0.1` | [`erdos_renyi`](generate::erdos_renyi) |
    /// | `bt:4,4` | [`balanced_tree`](generate::balanced_tree) |
    /// | `hc:7` | [`hypercube`](generate::hypercube) |
    /// | `star:100` | [`star`](generate::star) |
    /// | `grid:10,10` | [`grid`](generate::grid) |
    /// | `sw:10` | [`small_world`](generate::small_world) |
    /// | `pa:68,273` | [`preferential_attachment`](generate::preferential_attachment) |
    /// | `dag:5,10,0.3` | [`layered_dag`](generate::layered_dag) |
    ///
    /// # Errors
    /// The name is unknown, the arguments do not fit it, or the size is past the crate's limits.
    pub fn named(name: &str, seed: u64) -> Result<Self, Error> {
        let (kind, list) = match name.split_once(':') {
            Some((kind, list)) => (kind, Some(list)),
            None => (name, None),
        };
        let unknown = |hint| Error::UnknownBuiltin { name: name.into(), hint };

        let generator = GENERATORS.iter().find(|known| known.name.eq_ignore_ascii_case(kind));
        let Some(generator) = generator else {
            let generators = GENERATORS.map(|generator| generator.name);
            let known = Self::BUILTINS.iter().copied().chain(generators);
            return Self::builtin(name).map_err(|_| unknown(edn_text::suggest(kind, known)));
        };
        let arguments = match list {
            Some(list) => {
                generator.parse_arguments(list).ok_or_else(|| unknown(generator.usage()))?
            }
            None => generator.default_arguments(),
        };
        (generator.generate)(&arguments, seed)
    }
}
