//! `edn init`: writes the starter problem.

use std::path::PathBuf;

use edn_io::Outputs;
use serde_json::json;

use crate::console::Console;
use crate::failure::Failure;

const FILES: [(&str, &str); 3] = [
    ("problem.toml", include_str!("../../starter/problem.toml")),
    ("network.csv", include_str!("../../starter/network.csv")),
    ("experiments.csv", include_str!("../../starter/experiments.csv")),
];

#[derive(Debug, clap::Args)]
pub(crate) struct Args {
    /// The folder to write to; it is made if need be
    dir: PathBuf,
}

impl Args {
    pub(crate) fn run(self, console: Console) -> Result<(), Failure> {
        let paths = FILES.map(|(name, _)| self.dir.join(name));
        // Unlike `exists`, this sees a dangling link too.
        if let Some(path) = paths.iter().find(|path| path.symlink_metadata().is_ok()) {
            return Err(Failure::in_file(path, "exists already; choose another folder"));
        }
        std::fs::create_dir_all(&self.dir)
            .map_err(|error| Failure::in_file(&self.dir, format!("cannot be made: {error}")))?;
        let mut outputs = Outputs::default();
        for (path, (_, text)) in paths.iter().zip(FILES) {
            outputs.claim(path)?.write(text)?;
        }
        let names = paths.map(|path| path.display().to_string());
        console.result(&json!({ "files": names }), || {
            format!("Wrote {}.\nNext: edn solve {}\n", names.join(", "), names[0])
        })
    }
}
