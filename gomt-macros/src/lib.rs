//! The macros of the `gomt` crate. Depend on that, and not on this.
//!
//! The pipeline is `parse` into an `ast`, `check` it, and `expand` it into calls of gomt's builder.

#![warn(missing_docs)]

mod ast;
mod check;
mod derive;
mod errors;
mod expand;
mod parse;
#[cfg(test)]
mod snapshots;
mod source;

use proc_macro::TokenStream;

use errors::Errors;

/// States an optimization problem, and gives a `Problem`.
///
/// ```text
/// let problem = gomt! {
///     var chairs, tables: i64 in 0..=10;
///     require "timber": chairs + 2 * tables <= stock;
///     maximize profit: i64 = 3 * chairs + 4 * tables;
/// };
/// ```
///
/// As an item, `gomt! { pub problem Name(parameters) { … } }` makes the struct `Name` of the
/// values and the function `Name::problem(parameters)`.
///
/// | statement | meaning |
/// |---|---|
/// | `var x, y: S in DOMAIN;` | variables; `S` may be an array `[S; n]` |
/// | `var ship[k: K in keys]: S;` | one variable per key |
/// | `var total: S = E;` | a term to read back by name |
/// | `var rack: [Server(&catalog); 8];` | copies of an item-form problem, as parts of this one |
/// | `let PATTERN = E;` | binds a Rust value or a term |
/// | `require E;` `require "label {i}": E;` | a constraint |
/// | `for P in ITER { … }` `if C { … } else { … }` | control flow over Rust data |
/// | `minimize E;` `maximize name: S = E;` | an objective under its sort's own order |
/// | `optimize E by \|a, b\| C;` | `a` is better than `b` when `C` holds |
/// | `minmax E1, E2;` `maxmin E for i in ITER;` | the least maximum, the greatest minimum |
/// | `soft { prefer "label": E weight W; }` | the least weight of violated preferences |
/// | `lex { … }` `pareto { … }` `boxed { … }` | composed objectives, nested in any way |
/// | `… within 10;` `… within 5 percent;` | on a member of a `lex`: how much of its optimum later members may give up |
/// | `… where C;` | an objective's own constraint |
/// | `strategy TYPE;` `strategy TYPE = VALUE;` | how to search |
///
/// An expression means what it means in Rust, on integers that do not overflow. An assignment on
/// which it would panic is not a solution. The built-ins `sum`, `product`, `min`, `max`, `count`,
/// `all`, `any` and `distinct` take a list, a collection, or a comprehension such as
/// `sum(x[i] for i in 0..n if i != j)`; the others are `implies`, `forall` and `exists`.
#[proc_macro]
pub fn gomt(input: TokenStream) -> TokenStream {
    expand_gomt(input.into()).into()
}

fn expand_gomt(tokens: proc_macro2::TokenStream) -> proc_macro2::TokenStream {
    let errors = Errors::default();
    let input = parse::input(tokens.clone(), &errors);
    check::input(&input, &errors);
    expand::input(&input, &tokens, &errors)
}

/// Builds a `Term` outside [`gomt!`], from an expression of the same language.
///
/// ```text
/// fn lateness(finish: &Term<Int>, due: i64) -> Term<Int> {
///     term!((finish - due).max(0))
/// }
/// ```
#[proc_macro]
pub fn term(input: TokenStream) -> TokenStream {
    let errors = Errors::default();
    let tokens = proc_macro2::TokenStream::from(input);
    expand::term(&parse::lone_expression(tokens.clone(), &errors), &tokens, &errors).into()
}

/// Makes a sort of a struct or an enum whose fields are sorts. The type also needs `Clone`, `Debug` and `PartialEq`.
///
/// An enum is ordered by variant, as declared, and then by fields. Its term is taken apart by `match`.
/// A struct's term has a term for each field.
#[proc_macro_derive(Sort)]
pub fn derive_sort(input: TokenStream) -> TokenStream {
    syn::parse(input)
        .and_then(|input| derive::sort(&input))
        .unwrap_or_else(syn::Error::into_compile_error)
        .into()
}
