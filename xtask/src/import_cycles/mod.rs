//! The test that no crate of the workspace has an import cycle among its modules.
//!
//! A module depends on the module that defines what it names, through any re-exports between.
//! Declaring and re-exporting a child is no dependency, and unit tests may import what they like.
//! From outside, a folder counts as one module, so that folders too stand in an order.
//!
//! A method call names no module, so one into an `impl` block in another file goes unseen.

mod resolve;
mod scan;

use std::collections::BTreeMap;
use std::path::Path;

use petgraph::graph::DiGraph;

use self::scan::Segments;
use crate::workspace::Metadata;

/// The dependencies that lie on a cycle, each as `user -> definer`.
fn dependencies_on_cycles(root_file: &Path) -> Vec<String> {
    let modules = scan::read_crate(root_file);
    let dependencies = resolve::dependencies(&modules);

    let mut graph = DiGraph::<(), ()>::new();
    let nodes: BTreeMap<&[String], _> =
        modules.keys().map(|path| (&path[..], graph.add_node(()))).collect();
    let mut edges = Vec::new();
    for (user, definer) in &dependencies {
        let (from, to) = outermost_distinct(user, definer);
        graph.update_edge(nodes[from], nodes[to], ());
        edges.push((nodes[from], nodes[to]));
    }

    let mut on_cycles = Vec::new();
    for ((user, definer), (from, to)) in dependencies.iter().zip(edges) {
        if petgraph::algo::has_path_connecting(&graph, to, from, None) {
            on_cycles.push(format!("{} -> {}", display(user), display(definer)));
        }
    }
    on_cycles
}

/// Two modules, each cut off just below their common ancestor: `a::b::c` and `a::d::e` give `a::b`
/// and `a::d`.
fn outermost_distinct<'a>(a: &'a [String], b: &'a [String]) -> (&'a [String], &'a [String]) {
    let shared = a.iter().zip(b).take_while(|(a, b)| a == b).count();
    let cut = |path: &'a [String]| &path[..path.len().min(shared + 1)];
    (cut(a), cut(b))
}

fn display(module: &Segments) -> String {
    if module.is_empty() { "crate".into() } else { module.join("::") }
}

#[test]
fn no_crate_of_the_workspace_has_an_import_cycle() {
    let workspace = Metadata::read().unwrap();
    let mut report = String::new();
    for target in workspace.packages.iter().flat_map(|package| &package.targets) {
        let cycles = dependencies_on_cycles(&target.src_path);
        if !cycles.is_empty() {
            report += &format!("{}\n    {}\n", target.src_path.display(), cycles.join("\n    "));
        }
    }
    assert!(report.is_empty(), "these imports lie on cycles:\n{report}");
}

/// The cycles of a crate made of these files, each a name and its code.
fn cycles_in(files: &[(&str, &str)]) -> Vec<String> {
    let folder = tempfile::tempdir().unwrap();
    for (name, code) in files {
        let file = folder.path().join(name);
        std::fs::create_dir_all(file.parent().unwrap()).unwrap();
        std::fs::write(file, code).unwrap();
    }
    dependencies_on_cycles(&folder.path().join("lib.rs"))
}

/// The cycles of a crate in which `a` uses `b`, and `b` holds this code.
fn cycles_when_b_has(code: &str) -> Vec<String> {
    cycles_in(&[
        ("lib.rs", "mod a; mod b; pub use a::{A, A as Renamed}; pub use a::*; pub use b::B;"),
        ("a.rs", "use crate::B; pub struct A(B); pub const N: usize = 1;"),
        ("b.rs", &format!("pub struct B; {code}")),
    ])
}

#[test]
fn a_cycle_is_found_however_the_path_is_written() {
    for code in [
        "use crate::a::A;",
        "use crate::A;",
        "use crate::Renamed;",
        "use crate::N;",
        "use super::{a::{self as other}, B as Own};",
        "use crate::a::*;",
        "use crate::*; fn f(_: A) {}",
        "pub use crate::A;",
        "fn f() { use crate::A; }",
        "fn f() { for _ in 0..crate::N {} }",
        "fn f() { println!(\"{}\", crate::a::N); }",
        "#[cfg(test)] mod tests {} fn f(_: crate::A) {}",
    ] {
        assert_eq!(cycles_when_b_has(code), ["a -> b", "b -> a"], "{code}");
    }
}

#[test]
fn comments_strings_unit_tests_and_other_crates_make_no_cycle() {
    for code in [
        "/// See [`crate::A`].\nfn f() {} // use crate::A;",
        "const TEXT: &str = \"use crate::A;\";",
        "#[cfg(test)] mod tests { use crate::A; }",
        "use other::a::A; fn f(a: A) -> impl Sized + use<> { a }",
    ] {
        assert_eq!(cycles_when_b_has(code), [""; 0], "{code}");
    }
}

#[test]
fn a_parent_may_re_export_a_child_that_imports_it_but_not_use_one() {
    let with_parent = |code: &str| {
        cycles_in(&[
            ("lib.rs", &format!("mod child; pub use child::Child; const N: usize = 1; {code}")),
            ("child.rs", "pub struct Child([u8; crate::N]);"),
        ])
    };
    assert_eq!(with_parent(""), [""; 0]);
    assert_eq!(with_parent("fn f(_: Child) {}"), ["crate -> child", "child -> crate"]);
}

#[test]
fn a_long_cycle_through_a_folder_is_found() {
    let cycles = cycles_in(&[
        ("lib.rs", "mod a; mod b; mod c; mod d;"),
        ("a/mod.rs", "mod high; mod low; pub use low::Low;"),
        ("a/high.rs", "use crate::b::B;"),
        ("a/low.rs", "pub struct Low;"),
        ("b.rs", "pub struct B(crate::c::C, crate::d::D);"),
        ("c.rs", "pub struct C(crate::a::Low);"),
        ("d.rs", "pub struct D;"),
    ]);
    assert_eq!(cycles, ["a::high -> b", "b -> c", "c -> a::low"]);
}
