//! The modules of a crate, and the paths written in each.
//!
//! The scan reads tokens and not a syntax tree, so that it sees the paths inside macro calls too.

use std::collections::BTreeMap;
use std::path::{Path, PathBuf};

use proc_macro2::{Delimiter, TokenStream, TokenTree};

/// The segments of a path such as `crate::oracle::Flow`.
pub(super) type Segments = Vec<String>;

/// Each module under its path from the crate's root, which has the empty path.
pub(super) type Modules = BTreeMap<Segments, Module>;

#[derive(Debug, Default)]
pub(super) struct Module {
    pub(super) imports: Vec<Import>,
    /// The paths in its code. A name on its own is a path of one segment.
    pub(super) mentions: Vec<Segments>,
    /// The names of the items that it defines.
    pub(super) items: Vec<String>,
}

/// One leaf of a `use` declaration.
#[derive(Debug)]
pub(super) struct Import {
    pub(super) path: Segments,
    /// The name that it binds, or `None` for a glob.
    pub(super) name: Option<String>,
    pub(super) is_reexport: bool,
}

const ITEM_KEYWORDS: [&str; 7] = ["const", "enum", "fn", "static", "struct", "trait", "type"];

/// Reads a crate from the file at its root. Items under `#[cfg(test)]` are left out.
pub(super) fn read_crate(root_file: &Path) -> Modules {
    let mut modules = Modules::new();
    let folder = root_file.parent().unwrap();
    Scanner::new(&mut modules, Vec::new(), folder.into()).scan_file(root_file);
    modules
}

struct Scanner<'a> {
    modules: &'a mut Modules,
    /// The module being read.
    path: Segments,
    /// Where the files of its children are.
    folder: PathBuf,
}

impl<'a> Scanner<'a> {
    fn new(modules: &'a mut Modules, path: Segments, folder: PathBuf) -> Self {
        modules.entry(path.clone()).or_default();
        Self { modules, path, folder }
    }

    fn module(&mut self) -> &mut Module {
        self.modules.get_mut(&self.path).unwrap()
    }

    fn scan_file(&mut self, file: &Path) {
        let text = std::fs::read_to_string(file)
            .unwrap_or_else(|error| panic!("cannot read {}: {error}", file.display()));
        let tokens = text.parse().unwrap_or_else(|error| panic!("{}: {error}", file.display()));
        self.scan(tokens, true);
    }

    /// `at_top` says that the tokens stand in the module itself, and not inside one of its items.
    fn scan(&mut self, tokens: TokenStream, at_top: bool) {
        let tokens: Vec<TokenTree> = tokens.into_iter().collect();
        let mut rest = &tokens[..];
        while !rest.is_empty() {
            rest = self.scan_next(rest, at_top);
        }
    }

    /// Reads the construct that `tokens` start with, and returns the tokens after it.
    fn scan_next<'t>(&mut self, tokens: &'t [TokenTree], at_top: bool) -> &'t [TokenTree] {
        use TokenTree::{Group, Ident};
        let (is_public, tokens) = strip_visibility(tokens);
        match tokens {
            [hash, Group(attribute), rest @ ..] if is_punct(hash, '#') => {
                if attribute.stream().to_string().replace(' ', "") == "cfg(test)" {
                    return skip_item(rest, at_top);
                }
                self.scan(attribute.stream(), false);
                rest
            }
            [Ident(keyword), Ident(name), body, rest @ ..] if keyword == "mod" => {
                self.scan_child(&name.to_string(), body);
                rest
            }
            // `use<'a>` is a bound, and no import.
            [Ident(keyword), next, ..] if keyword == "use" && !is_punct(next, '<') => {
                let end = tokens.iter().position(|token| is_punct(token, ';')).unwrap();
                self.scan_use_tree(Vec::new(), &tokens[1..end], is_public);
                &tokens[end..]
            }
            [Ident(keyword), Ident(name), ..]
                if at_top && ITEM_KEYWORDS.iter().any(|item| keyword == item) =>
            {
                self.module().items.push(name.to_string());
                &tokens[1..]
            }
            // A field or a method is no path, but the end of a range can be.
            [first, second, rest @ ..] if is_punct(first, '.') && is_punct(second, '.') => rest,
            [dot, Ident(_), rest @ ..] if is_punct(dot, '.') => rest,
            [Ident(_), ..] => {
                let (path, rest) = split_path(tokens);
                self.module().mentions.push(path);
                rest
            }
            [Group(group), rest @ ..] => {
                self.scan(group.stream(), false);
                rest
            }
            [_, rest @ ..] => rest,
            [] => tokens,
        }
    }

    /// `body` is the child's code in braces, or a semicolon if it has a file of its own.
    fn scan_child(&mut self, name: &str, body: &TokenTree) {
        let flat_file = self.folder.join(format!("{name}.rs"));
        let folder = self.folder.join(name);
        let file = if flat_file.exists() { flat_file } else { folder.join("mod.rs") };
        let path = [&self.path[..], &[name.into()]].concat();
        let mut child = Scanner::new(self.modules, path, folder);
        match body {
            TokenTree::Group(code) => child.scan(code.stream(), true),
            _ => child.scan_file(&file),
        }
    }

    fn scan_use_tree(&mut self, mut path: Segments, tree: &[TokenTree], is_reexport: bool) {
        let (segments, rest) = split_path(tree);
        path.extend(segments);
        if path.len() > 1 && path.last().is_some_and(|last| last == "self") {
            path.pop();
        }
        let name = match rest.last() {
            Some(TokenTree::Group(braces)) => {
                let tokens: Vec<TokenTree> = braces.stream().into_iter().collect();
                let branches = tokens.split(|token| is_punct(token, ','));
                for branch in branches.filter(|branch| !branch.is_empty()) {
                    self.scan_use_tree(path.clone(), branch, is_reexport);
                }
                return;
            }
            Some(star) if is_punct(star, '*') => None,
            Some(alias) => Some(alias.to_string()),
            None => path.last().cloned(),
        };
        self.module().imports.push(Import { path, name, is_reexport });
    }
}

fn is_punct(token: &TokenTree, mark: char) -> bool {
    matches!(token, TokenTree::Punct(punct) if punct.as_char() == mark)
}

fn is_group(token: &TokenTree, delimiter: Delimiter) -> bool {
    matches!(token, TokenTree::Group(group) if group.delimiter() == delimiter)
}

/// Whether the tokens start with `pub` or `pub(…)`, and the tokens after that.
fn strip_visibility(tokens: &[TokenTree]) -> (bool, &[TokenTree]) {
    match tokens {
        [TokenTree::Ident(keyword), rest @ ..] if keyword == "pub" => match rest {
            [scope, rest @ ..] if is_group(scope, Delimiter::Parenthesis) => (true, rest),
            _ => (true, rest),
        },
        _ => (false, tokens),
    }
}

/// The tokens after an item, which ends in a semicolon or in braces. Inside another item it may be
/// a field or a variant, which ends in a comma.
fn skip_item(tokens: &[TokenTree], at_top: bool) -> &[TokenTree] {
    let is_end = |token: &TokenTree| {
        is_punct(token, ';')
            || is_group(token, Delimiter::Brace)
            || (!at_top && is_punct(token, ','))
    };
    tokens.iter().position(is_end).map_or(&[], |end| &tokens[end + 1..])
}

/// The path `a::b::c` that the tokens start with, and the tokens after it.
fn split_path(mut tokens: &[TokenTree]) -> (Segments, &[TokenTree]) {
    let mut path = Vec::new();
    while let [TokenTree::Ident(segment), rest @ ..] = tokens {
        path.push(segment.to_string());
        match rest {
            [first, second, rest @ ..] if is_punct(first, ':') && is_punct(second, ':') => {
                tokens = rest;
            }
            _ => return (path, rest),
        }
    }
    (path, tokens)
}
