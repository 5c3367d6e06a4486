//! What names mean at a point of a script, and how to take declarations back.

use std::sync::Arc;

use rustc_hash::FxHashMap;

use super::datatype::Template;
use super::sorts::SortName;
use super::{Names, Style};
use crate::term::{Definition, Expr, Id, Op, Signature, Ty};

pub(super) type Name = Box<[u8]>;

#[derive(Clone)]
pub(crate) enum Symbol {
    Term(Expr),
    /// A `define-fun` with parameters. A large one is also a function of the signature, which other
    /// definitions call, since copies within copies could double with each one.
    Macro(Arc<Definition>, Option<usize>),
    /// A declared function, or a datatype's constructor, field or tester.
    Operator(Op, Arc<[Ty]>, Ty),
    /// A constructor of a parametric datatype, by template and position.
    Generic(usize, usize),
    /// Another name for a term, which counts only if the name means nothing else.
    Fallback(Expr),
}

enum Entry {
    Symbol(Name),
    Sort(Name),
    Instance(usize, Vec<Ty>),
}

#[derive(Clone, Copy, Default)]
pub(crate) struct Mark {
    log: usize,
    sorts: usize,
    functions: usize,
}

#[derive(Default)]
pub(crate) struct Scope {
    pub signature: Arc<Signature>,
    /// Later meanings hide or overload earlier ones.
    symbols: FxHashMap<Name, Vec<Symbol>>,
    pub(super) sorts: FxHashMap<Name, SortName>,
    pub(super) templates: Vec<Template>,
    pub(super) instances: FxHashMap<(usize, Vec<Ty>), usize>,
    log: Vec<Entry>,
    /// A macro applied twice to the same terms gives one term.
    expansions: FxHashMap<(Id, Vec<Id>), Expr>,
    /// `:named` terms that the caller has yet to collect.
    pub named: Vec<(String, Expr)>,
    /// Whether a [`Symbol::Fallback`] was used since the caller cleared this.
    pub used_fallback: bool,
    /// Whether a definition or a `let` was expanded since the caller cleared this.
    pub expanded: bool,
    /// Whether the body of a definition with parameters is being read.
    pub is_defining: bool,
    /// If it is set, each whole term with its text, for the caller to collect.
    pub quoted: Option<Vec<(Expr, Arc<str>)>>,
    /// Whether the signature has functions that the script has not declared.
    pub has_own_functions: bool,
    /// The template of Z3's `List`, once that has been used.
    pub list: Option<usize>,
}

impl Scope {
    /// How far [`undo_to`](Self::undo_to) must go to come back here.
    pub fn mark(&self) -> Mark {
        Mark {
            log: self.log.len(),
            sorts: self.signature.sorts.len(),
            functions: self.signature.functions.len(),
        }
    }

    pub fn undo_to(&mut self, mark: Mark) {
        if self.signature.sorts.len() > mark.sorts || self.signature.functions.len() > mark.functions {
            let signature = Arc::make_mut(&mut self.signature);
            signature.sorts.truncate(mark.sorts);
            signature.functions.truncate(mark.functions);
        }
        for entry in self.log.split_off(mark.log.min(self.log.len())).into_iter().rev() {
            match entry {
                Entry::Symbol(name) => self.unbind(&name),
                Entry::Sort(name) => drop(self.sorts.remove(&name)),
                Entry::Instance(template, arguments) => drop(self.instances.remove(&(template, arguments))),
            }
        }
    }

    pub fn declare(&mut self, name: &[u8], symbol: Symbol) {
        self.symbols.entry(name.into()).or_default().insert(0, symbol);
        self.log.push(Entry::Symbol(name.into()));
    }

    /// Declarations sit below the local names, which come and go above them.
    fn unbind(&mut self, name: &[u8]) {
        if let Some(meanings) = self.symbols.get_mut(name).filter(|meanings| !meanings.is_empty()) {
            meanings.remove(0);
        }
    }

    /// A local name, until [`release`](Self::release).
    pub fn bind(&mut self, name: &[u8], term: Expr) {
        self.symbols.entry(name.into()).or_default().push(Symbol::Term(term));
    }

    pub fn release(&mut self, name: &[u8]) {
        self.symbols.get_mut(name).and_then(Vec::pop);
    }

    pub fn declare_sort(&mut self, name: &[u8], meaning: SortName) -> Result<(), String> {
        if self.sorts.contains_key(name) {
            return Err(format!("the sort `{}` is already declared", String::from_utf8_lossy(name)));
        }
        self.sorts.insert(name.into(), meaning);
        self.log.push(Entry::Sort(name.into()));
        Ok(())
    }

    pub(super) fn note_instance(&mut self, template: usize, arguments: Vec<Ty>, sort: usize) {
        self.instances.insert((template, arguments.clone()), sort);
        self.log.push(Entry::Instance(template, arguments));
    }

    pub fn meanings(&self, name: &[u8]) -> &[Symbol] {
        self.symbols.get(name).map_or(&[], Vec::as_slice)
    }

    pub fn names(&self) -> Vec<String> {
        self.symbols.keys().map(|name| String::from_utf8_lossy(name).into_owned()).collect()
    }

    /// Whether `name` already means something for arguments of these sorts.
    pub fn is_taken(&self, name: &[u8], parameters: &[Ty]) -> bool {
        self.meanings(name).iter().any(|symbol| match symbol {
            Symbol::Term(_) => parameters.is_empty(),
            Symbol::Macro(definition, _) => definition.parameters.iter().map(Expr::ty).eq(parameters),
            Symbol::Operator(_, taken, _) => **taken == *parameters,
            Symbol::Generic(..) | Symbol::Fallback(_) => false,
        })
    }

    pub(super) fn expand(&mut self, definition: &Definition, args: Vec<Expr>) -> Expr {
        self.expanded = true;
        let key: (Id, Vec<Id>) = (definition.parameters[0].id(), args.iter().map(Expr::id).collect());
        self.expansions.entry(key).or_insert_with(|| definition.apply(args)).clone()
    }

    /// A sort as the user wrote it.
    pub fn show(&self, ty: &Ty) -> String {
        Names::new(self.signature.clone(), Style::Answer).sort(ty)
    }

    /// `term` as a `ty`, with Z3's coercions: a `Bool` is 0 or 1, and a `Real` is floored.
    pub fn coerce(&self, term: &Expr, ty: &Ty) -> Result<Expr, String> {
        match (term.ty(), ty) {
            (own, _) if own == ty => Ok(term.clone()),
            (Ty::Int, Ty::Real) => Ok(term.to_sort(ty)),
            (Ty::Real, Ty::Int) => Ok(term.convert(Op::ToInt, Ty::Int)),
            (Ty::Bool, Ty::Int | Ty::Real) => Ok(term.indicator().to_sort(ty)),
            (own, _) => Err(format!(
                "expected a term of sort {}, found one of sort {}",
                self.show(ty),
                self.show(own)
            )),
        }
    }
}
