//! A problem as it was written.

use proc_macro2::{Span, TokenStream};
use syn::punctuated::Punctuated;
use syn::{Attribute, Expr, FnArg, Generics, Ident, Pat, Token, Type, Visibility};

pub enum Input {
    Expression(Vec<Statement>),
    Items(Vec<Item>),
}

/// `pub problem Name<T>(parameters) { … }`
pub struct Item {
    pub attributes: Vec<Attribute>,
    pub visibility: Visibility,
    pub name: Ident,
    pub generics: Generics,
    pub parameters: Punctuated<FnArg, Token![,]>,
    pub body: Vec<Statement>,
}

pub enum Statement {
    Var(Box<Var>),
    Let(Box<Let>),
    Require(Box<Labelled>),
    Prefer(Span, Box<Labelled>, Option<Box<Expr>>),
    For(Box<Pat>, Box<Expr>, Vec<Statement>),
    If(Box<Expr>, Vec<Statement>, Vec<Statement>),
    Objective(Box<Objective>),
    Strategy(Span, Box<Type>, Option<Box<Expr>>),
    /// What could not be read, with the names that it seems to declare.
    Mistake(Vec<Ident>),
}

pub struct Var {
    pub keyword: Span,
    pub attributes: Vec<Attribute>,
    pub names: Vec<(Ident, Option<Keys>)>,
    pub sort: Type,
    /// `Name::problem(arguments)`, if the elements are parts.
    pub part: Option<Expr>,
    pub domain: Option<Expr>,
    pub value: Option<Expr>,
}

/// `[pattern: Type in source]`
pub struct Keys {
    pub pattern: Option<Pat>,
    pub ty: Type,
    pub source: Expr,
}

pub struct Let {
    pub pattern: Pat,
    pub ty: Option<Type>,
    pub value: Expr,
    pub otherwise: Option<syn::Block>,
}

/// A condition, with its label or else its source text.
pub struct Labelled {
    /// The arguments of a `format!`.
    pub label: Option<TokenStream>,
    pub condition: Expr,
    pub text: String,
}

pub struct Objective {
    pub keyword: Ident,
    pub name: Option<Named>,
    pub form: Form,
    pub text: String,
    pub tolerance: Option<Tolerance>,
    pub conditions: Vec<Labelled>,
}

/// `within AMOUNT`, or `within AMOUNT percent`.
pub struct Tolerance {
    pub keyword: Span,
    pub amount: Expr,
    pub is_percent: bool,
}

pub struct Named {
    pub attributes: Vec<Attribute>,
    pub name: Ident,
    pub sort: Type,
}

pub enum Form {
    /// `minimize` or `maximize`.
    Scalar(Expr),
    Optimize(Expr, Order),
    /// `minmax` or `maxmin`.
    Extreme(Items, Option<Order>),
    /// `soft`, `lex`, `pareto` or `boxed`.
    Block(Vec<Statement>),
}

/// `by |a, b| body`
pub struct Order {
    pub parameters: [Pat; 2],
    pub body: Expr,
}

/// What a built-in is given.
pub enum Items {
    List(Vec<Expr>),
    Collection(Expr),
    Comprehension(Expr, Vec<Clause>),
}

pub enum Clause {
    For(Box<Pat>, Expr),
    If(Expr),
}

impl Statement {
    /// The statements directly inside it.
    pub fn children(&self) -> Vec<&Statement> {
        match self {
            Self::For(_, _, body) => body.iter().collect(),
            Self::If(_, then, otherwise) => then.iter().chain(otherwise).collect(),
            Self::Objective(objective) => objective.body().iter().collect(),
            _ => Vec::new(),
        }
    }

    /// It and all the statements inside it.
    pub fn descendants(&self) -> Vec<&Statement> {
        [self].into_iter().chain(self.children().into_iter().flat_map(Self::descendants)).collect()
    }
}

impl Objective {
    pub fn body(&self) -> &[Statement] {
        if let Form::Block(body) = &self.form { body } else { &[] }
    }

    pub fn has_own_order(&self) -> bool {
        !matches!(self.form, Form::Optimize(..) | Form::Extreme(_, Some(_)))
    }
}

/// The lengths of an array sort from the outside in, and the sort of its elements.
pub fn dimensions(sort: &Type) -> (Vec<&Expr>, &Type) {
    match sort {
        Type::Array(array) => {
            let (inner, element) = dimensions(&array.elem);
            ([&array.len].into_iter().chain(inner).collect(), element)
        }
        Type::Group(group) => dimensions(&group.elem),
        Type::Paren(paren) => dimensions(&paren.elem),
        _ => (Vec::new(), sort),
    }
}
