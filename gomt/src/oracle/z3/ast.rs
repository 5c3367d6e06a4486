//! Z3's terms and models, taken apart through its C interface, where no setting of its printer matters.
//!
//! Each unsafe block passes handles of the [`Api`]'s context, on its thread, while they are referenced.

#![allow(unsafe_code)]

use rustc_hash::{FxHashMap, FxHashSet};
use z3_sys as sys;

use super::api::{Api, Checked, Formula, text};
use crate::syntax::Printer;
use crate::term::Op;

pub(super) type Ast = sys::Z3_ast;
pub(super) type Decl = sys::Z3_func_decl;
pub(super) type Sort = sys::Z3_sort;

/// The top of a term.
pub(super) enum Node {
    /// An integer, a fraction, or a bit-vector's unsigned value.
    Number(String),
    /// A polynomial's coefficients, lowest first, and which of its roots.
    Root(Vec<String>, usize),
    Text(Vec<u32>),
    /// A bound variable, counted from the innermost.
    Bound(usize),
    Binder(Op, Vec<Sort>, Ast),
    Apply(Decl, Vec<Ast>),
}

impl Api {
    pub fn node(&self, ast: Ast) -> Checked<Node> {
        let z3 = self.raw();
        // SAFETY: see the module; the buffer of codes has the length that is passed.
        unsafe {
            let numeral = |ast: Ast| self.checked(Some(text(sys::Z3_get_numeral_string(z3, ast))));
            let is_number = || {
                let kind = sys::Z3_get_sort(z3, ast).map(|sort| sys::Z3_get_sort_kind(z3, sort));
                matches!(kind, Some(sys::SortKind::Int | sys::SortKind::Real | sys::SortKind::Bv))
            };
            Ok(match sys::Z3_get_ast_kind(z3, ast) {
                sys::AstKind::Var => Node::Bound(sys::Z3_get_index_value(z3, ast) as usize),
                sys::AstKind::Quantifier => {
                    let op = match (sys::Z3_is_lambda(z3, ast), sys::Z3_is_quantifier_forall(z3, ast)) {
                        (true, _) => Op::Lambda,
                        (_, true) => Op::Forall,
                        _ => Op::Exists,
                    };
                    let sorts = (0..sys::Z3_get_quantifier_num_bound(z3, ast))
                        .map(|place| self.checked(sys::Z3_get_quantifier_bound_sort(z3, ast, place)));
                    Node::Binder(
                        op,
                        sorts.collect::<Checked<_>>()?,
                        self.checked(sys::Z3_get_quantifier_body(z3, ast))?,
                    )
                }
                _ if sys::Z3_is_algebraic_number(z3, ast) => {
                    let coefficients =
                        self.members(sys::Z3_algebraic_get_poly(z3, ast), |own| self.keep(own))?;
                    let polynomial = coefficients.into_iter().map(numeral).collect::<Checked<_>>()?;
                    Node::Root(polynomial, sys::Z3_algebraic_get_i(z3, ast) as usize)
                }
                sys::AstKind::Numeral if is_number() => Node::Number(numeral(ast)?),
                _ if sys::Z3_is_string(z3, ast) => {
                    let length = sys::Z3_get_string_length(z3, ast);
                    let mut codes = vec![0; length as usize];
                    sys::Z3_get_string_contents(z3, ast, length, codes.as_mut_ptr());
                    Node::Text(codes)
                }
                _ => {
                    let app = self.checked(sys::Z3_to_app(z3, ast))?;
                    Node::Apply(self.checked(sys::Z3_get_app_decl(z3, app))?, self.children(ast))
                }
            })
        }
    }

    /// The arguments of an application, or the body of a binder.
    fn children(&self, ast: Ast) -> Vec<Ast> {
        let z3 = self.raw();
        // SAFETY: see the module.
        unsafe {
            match sys::Z3_get_ast_kind(z3, ast) {
                sys::AstKind::Quantifier => sys::Z3_get_quantifier_body(z3, ast).into_iter().collect(),
                sys::AstKind::App | sys::AstKind::Numeral => {
                    sys::Z3_to_app(z3, ast).map_or_else(Vec::new, |app| {
                        (0..sys::Z3_get_app_num_args(z3, app))
                            .filter_map(|place| sys::Z3_get_app_arg(z3, app, place))
                            .collect()
                    })
                }
                _ => Vec::new(),
            }
        }
    }

    pub fn name(&self, decl: Decl) -> Checked<String> {
        let z3 = self.raw();
        // SAFETY: see the module.
        unsafe { Ok(text(sys::Z3_get_symbol_string(z3, self.checked(sys::Z3_get_decl_name(z3, decl))?))) }
    }

    /// Its indices that are numbers, and the function among them if there is one.
    pub fn indices(&self, decl: Decl) -> Checked<(Vec<String>, Option<Decl>)> {
        let (z3, mut numbers, mut function) = (self.raw(), Vec::new(), None);
        // SAFETY: see the module.
        unsafe {
            for place in 0..sys::Z3_get_decl_num_parameters(z3, decl) {
                match sys::Z3_get_decl_parameter_kind(z3, decl, place) {
                    sys::ParameterKind::Int => {
                        numbers.push(sys::Z3_get_decl_int_parameter(z3, decl, place).to_string())
                    }
                    sys::ParameterKind::FuncDecl => {
                        function = sys::Z3_get_decl_func_decl_parameter(z3, decl, place)
                    }
                    _ => {}
                }
            }
        }
        self.checked(Some((numbers, function)))
    }

    pub fn sort_of(&self, ast: Ast) -> Checked<Sort> {
        // SAFETY: see the module.
        self.checked(unsafe { sys::Z3_get_sort(self.raw(), ast) })
    }

    pub fn domain(&self, decl: Decl) -> Checked<Vec<Sort>> {
        let z3 = self.raw();
        // SAFETY: see the module.
        unsafe {
            (0..sys::Z3_get_domain_size(z3, decl))
                .map(|place| self.checked(sys::Z3_get_domain(z3, decl, place)))
                .collect()
        }
    }

    pub fn sort_name(&self, sort: Sort) -> String {
        // SAFETY: see the module.
        unsafe { text(sys::Z3_sort_to_string(self.raw(), sort)) }
    }
}

/// A model of Z3's.
pub(super) struct Interpretation<'a> {
    pub api: &'a Api,
    raw: sys::Z3_model,
    /// Holds a reference to each term that has been computed.
    kept: Option<sys::Z3_ast_vector>,
}

/// A function's results at some points, and elsewhere as a term in bound variables: the first is number 0.
pub(super) struct Table {
    pub entries: Vec<(Vec<Ast>, Ast)>,
    pub otherwise: Option<Ast>,
}

impl<'a> Interpretation<'a> {
    pub fn new(api: &'a Api, raw: sys::Z3_model) -> Self {
        // SAFETY: see the module.
        unsafe {
            sys::Z3_model_inc_ref(api.raw(), raw);
            let kept =
                sys::Z3_mk_ast_vector(api.raw()).inspect(|&kept| sys::Z3_ast_vector_inc_ref(api.raw(), kept));
            Self { api, raw, kept }
        }
    }

    /// The constants that it interprets, and the functions.
    pub fn symbols(&self) -> [Vec<Decl>; 2] {
        let (z3, model) = (self.api.raw(), self.raw);
        // SAFETY: see the module.
        unsafe {
            [
                (0..sys::Z3_model_get_num_consts(z3, model))
                    .filter_map(|at| sys::Z3_model_get_const_decl(z3, model, at))
                    .collect(),
                (0..sys::Z3_model_get_num_funcs(z3, model))
                    .filter_map(|at| sys::Z3_model_get_func_decl(z3, model, at))
                    .collect(),
            ]
        }
    }

    pub fn interprets(&self, decl: Decl) -> bool {
        // SAFETY: see the module.
        unsafe { sys::Z3_model_has_interp(self.api.raw(), self.raw, decl) }
    }

    pub fn constant(&self, decl: Decl) -> Checked<Ast> {
        // SAFETY: see the module.
        self.api.checked(unsafe { sys::Z3_model_get_const_interp(self.api.raw(), self.raw, decl) })
    }

    fn keep(&self, ast: Option<Ast>) -> Checked<Ast> {
        let (ast, kept) = self.api.checked(ast.zip(self.kept))?;
        // SAFETY: see the module.
        unsafe { sys::Z3_ast_vector_push(self.api.raw(), kept, ast) };
        Ok(ast)
    }

    /// What Z3's evaluator makes of a term.
    pub fn eval(&self, ast: Ast) -> Checked<Ast> {
        let mut value = ast;
        // SAFETY: see the module; the pointer is to a live handle.
        let is_done = unsafe { sys::Z3_model_eval(self.api.raw(), self.raw, ast, true, &raw mut value) };
        self.keep(is_done.then_some(value))
    }

    /// The bits of a float that is a constant, and not NaN.
    pub fn bits(&self, float: Ast) -> Checked<Ast> {
        // SAFETY: see the module.
        self.eval(self.keep(unsafe { sys::Z3_mk_fpa_to_ieee_bv(self.api.raw(), float) })?)
    }

    pub fn table(&self, decl: Decl) -> Checked<Table> {
        let z3 = self.api.raw();
        // SAFETY: see the module. The model holds the terms after their entries are released.
        unsafe {
            let function = self.api.checked(sys::Z3_model_get_func_interp(z3, self.raw, decl))?;
            sys::Z3_func_interp_inc_ref(z3, function);
            let entry = |place: u32| {
                let entry = sys::Z3_func_interp_get_entry(z3, function, place)?;
                sys::Z3_func_entry_inc_ref(z3, entry);
                let args: Option<Vec<Ast>> = (0..sys::Z3_func_entry_get_num_args(z3, entry))
                    .map(|at| sys::Z3_func_entry_get_arg(z3, entry, at))
                    .collect();
                let value = sys::Z3_func_entry_get_value(z3, entry);
                sys::Z3_func_entry_dec_ref(z3, entry);
                args.zip(value)
            };
            let entries: Option<Vec<_>> =
                (0..sys::Z3_func_interp_get_num_entries(z3, function)).map(entry).collect();
            let otherwise = sys::Z3_func_interp_get_else(z3, function);
            sys::Z3_func_interp_dec_ref(z3, function);
            Ok(Table { entries: entries.ok_or("a function's entry is missing")?, otherwise })
        }
    }

    /// The elements of all the uninterpreted sorts.
    pub fn elements(&self) -> Checked<Vec<Ast>> {
        let (z3, mut elements) = (self.api.raw(), Vec::new());
        // SAFETY: see the module.
        unsafe {
            for place in 0..sys::Z3_model_get_num_sorts(z3, self.raw) {
                let sort = self.api.checked(sys::Z3_model_get_sort(z3, self.raw, place))?;
                elements.extend(
                    self.api
                        .members(sys::Z3_model_get_sort_universe(z3, self.raw, sort), |own| self.keep(own))?,
                );
            }
        }
        Ok(elements)
    }
}

impl Drop for Interpretation<'_> {
    fn drop(&mut self) {
        // SAFETY: see the module.
        unsafe {
            self.kept.inspect(|&kept| sys::Z3_ast_vector_dec_ref(self.api.raw(), kept));
            sys::Z3_model_dec_ref(self.api.raw(), self.raw);
        }
    }
}

/// The constants by which the printer names shared terms, with those terms.
#[derive(Default)]
pub(super) struct Definitions(FxHashMap<Ast, Ast>);

impl Definitions {
    /// Takes the defining equations out, and puts each term in for its name in the other formulas.
    pub fn solve(&mut self, api: &Api, formulas: Vec<Formula>) -> Checked<Vec<Formula>> {
        let mut others = Vec::new();
        for formula in formulas {
            match api.children(formula)[..] {
                [name, body] if self.is_new_name(api, name)? => {
                    _ = self.0.insert(name, self.put_in(api, body)?)
                }
                _ => others.push(self.put_in(api, formula)?),
            }
        }
        Ok(others)
    }

    fn is_new_name(&self, api: &Api, ast: Ast) -> Checked<bool> {
        Ok(!self.0.contains_key(&ast)
            && matches!(api.node(ast)?, Node::Apply(decl, args) if args.is_empty() && api.name(decl)?.starts_with(Printer::DEFINED)))
    }

    fn put_in(&self, api: &Api, term: Ast) -> Checked<Ast> {
        let (mut names, mut terms) = (Vec::new(), Vec::new());
        let (mut open, mut seen) = (vec![term], FxHashSet::default());
        while let Some(ast) = open.pop().filter(|_| !self.0.is_empty()) {
            match self.0.get(&ast) {
                _ if !seen.insert(ast) => {}
                Some(&meaning) => {
                    names.push(ast);
                    terms.push(meaning);
                }
                None => open.extend(api.children(ast)),
            }
        }
        if names.is_empty() {
            return Ok(term);
        }
        let count = u32::try_from(names.len()).map_err(|error| error.to_string())?;
        // SAFETY: see the module; both lists have `count` members.
        api.keep(unsafe { sys::Z3_substitute(api.raw(), term, count, names.as_ptr(), terms.as_ptr()) })
    }
}
