//! Which module of a crate depends on which.

use std::collections::BTreeSet;

use super::scan::{Modules, Segments};

/// No real chain of re-exports is this long. The limit ends the chase round a loop of globs, or
/// round `use name::name`.
const MAX_IMPORTS_FOLLOWED: usize = 8;

/// Each pair of a module and another module that defines something it uses.
pub(super) fn dependencies(modules: &Modules) -> BTreeSet<(Segments, Segments)> {
    let resolver = Resolver { modules, imports_left: MAX_IMPORTS_FOLLOWED };
    let mut dependencies = BTreeSet::new();
    for (user, module) in modules {
        let mut used = BTreeSet::new();
        for import in &module.imports {
            let Some(target) = resolver.resolve(user, &import.path) else { continue };
            let passes_on_a_child = import.is_reexport && target.module().starts_with(user);
            if !passes_on_a_child {
                used.insert(target.module().clone());
            }
        }
        for path in &module.mentions {
            // A bare name that matches a module is a variable.
            if let Some(Target::ItemOf(definer)) = resolver.resolve(user, path) {
                used.insert(definer);
            }
        }
        used.remove(user);
        dependencies.extend(used.into_iter().map(|definer| (user.clone(), definer)));
    }
    dependencies
}

/// What a path names.
enum Target {
    Module(Segments),
    ItemOf(Segments),
}

impl Target {
    fn module(&self) -> &Segments {
        match self {
            Self::Module(module) | Self::ItemOf(module) => module,
        }
    }
}

#[derive(Clone, Copy)]
struct Resolver<'a> {
    modules: &'a Modules,
    imports_left: usize,
}

impl Resolver<'_> {
    /// What `path` names when written in `scope`, or `None` if that is not in this crate.
    fn resolve(self, scope: &[String], path: &[String]) -> Option<Target> {
        let mut module = scope.to_vec();
        for segment in path {
            match segment.as_str() {
                "crate" => module.clear(),
                "super" => module.truncate(module.len().saturating_sub(1)),
                "self" => {}
                name => match self.look_up(&module, name)? {
                    Target::Module(inner) => module = inner,
                    item => return Some(item),
                },
            }
        }
        Some(Target::Module(module))
    }

    /// What `name` means in `scope`: a child, an item defined there, or something imported.
    fn look_up(self, scope: &[String], name: &str) -> Option<Target> {
        let child = [scope, &[name.into()]].concat();
        if self.modules.contains_key(&child) {
            return Some(Target::Module(child));
        }
        let module = &self.modules[scope];
        if module.items.iter().any(|item| item == name) {
            return Some(Target::ItemOf(scope.to_vec()));
        }

        let next = Self { imports_left: self.imports_left.checked_sub(1)?, ..self };
        let by_name = module.imports.iter().find(|import| import.name.as_deref() == Some(name));
        if let Some(import) = by_name {
            return next.resolve(scope, &import.path);
        }
        let mut globs = module.imports.iter().filter(|import| import.name.is_none());
        globs.find_map(|glob| match next.resolve(scope, &glob.path)? {
            Target::Module(source) => next.look_up(&source, name),
            Target::ItemOf(_) => None,
        })
    }
}
