//! Emits the struct of values.

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote};
use syn::ext::IdentExt;
use syn::{Attribute, GenericParam, Generics, Ident, Type, WherePredicate};

use super::statement::builder;
use super::variable::if_sort;
use super::{local, runtime, serde};
use crate::ast::{Item, Keys, Statement, dimensions};
use crate::check::{refused_sort, words};

pub(super) struct Field {
    pub name: Ident,
    attributes: Vec<Attribute>,
    /// `None` for a part.
    sort: Option<Type>,
    is_keyed: bool,
    ty: TokenStream,
}

/// The local that holds a field's terms.
pub(super) fn slot(name: &Ident) -> Ident {
    local(&format!("field_{}", name.unraw()), name.span())
}

/// One for each `var` and named objective, in the order that they get their terms.
pub(super) fn fields(statements: &[Statement]) -> Vec<Field> {
    let mut fields: Vec<Field> = Vec::new();
    collect(statements, &mut fields);
    fields
}

fn collect(statements: &[Statement], fields: &mut Vec<Field>) {
    for statement in statements {
        match statement {
            Statement::Var(var) => var.names.iter().for_each(|(name, keys)| {
                add(fields, name, &var.attributes, &var.sort, var.part.is_some(), keys.as_ref())
            }),
            Statement::Objective(objective) => {
                collect(objective.body(), fields);
                objective
                    .name
                    .iter()
                    .for_each(|named| add(fields, &named.name, &named.attributes, &named.sort, false, None));
            }
            _ => {}
        }
    }
}

fn add(
    fields: &mut Vec<Field>,
    name: &Ident,
    attributes: &[Attribute],
    sort: &Type,
    is_part: bool,
    keys: Option<&Keys>,
) {
    let (gomt, (lengths, element)) = (runtime(Span::call_site()), dimensions(sort));
    let element = if refused_sort(sort).is_some() { quote!(#gomt::Real) } else { element.to_token_stream() };
    let arrays: TokenStream = lengths.iter().fold(element, |inner, _| quote!(::std::vec::Vec<#inner>));
    let ty = keys.map_or_else(|| arrays.clone(), |Keys { ty, .. }| quote!(#gomt::Map<#ty, #arrays>));
    if fields.iter().all(|field| field.name != *name) {
        fields.push(Field {
            name: name.clone(),
            attributes: attributes.to_vec(),
            sort: (!is_part).then(|| sort.clone()),
            is_keyed: keys.is_some(),
            ty,
        });
    }
}

/// The builder, once every field is known to be of a sort.
fn checked_builder(fields: &[Field]) -> TokenStream {
    let sorts = fields.iter().filter_map(|field| field.sort.as_ref());
    sorts.fold(builder().into_token_stream(), |builder, sort| if_sort(sort, builder))
}

/// The impl of `Values` for the struct `own`. Each field has the type in `types`, and is read by that in `readers`.
fn values_impl(
    fields: &[Field],
    types: &[TokenStream],
    readers: &[TokenStream],
    own: &TokenStream,
    vars: &TokenStream,
    generics: &Generics,
) -> TokenStream {
    let gomt = runtime(Span::call_site());
    let names: Vec<&Ident> = fields.iter().map(|field| &field.name).collect();
    let texts: Vec<String> = names.iter().map(|name| name.unraw().to_string()).collect();
    let mut generics = generics.clone();
    let mut rows = Vec::new();
    for ((Field { name, sort, is_keyed, .. }, text), ty) in fields.iter().zip(&texts).zip(types) {
        rows.push(match (sort, is_keyed) {
            (Some(_), _) => quote!(__rows.push((::core::convert::From::from(#text), &self.#name));),
            (None, false) => {
                quote!(__rows.extend(#gomt::__private::rows_under(#text, #gomt::Values::rows(&self.#name)));)
            }
            (None, true) => {
                let keyed = quote!(#gomt::__private::KeyedRows);
                generics.make_where_clause().predicates.push(syn::parse_quote!(for<'__gomt> #ty: #keyed));
                quote!(__rows.extend(#gomt::__private::rows_under(#text, #keyed::keyed_rows(&self.#name)));)
            }
        });
    }
    let (parameters, _, bounds) = generics.split_for_impl();
    quote! {
        impl #parameters #gomt::Values for #own #bounds {
            type Vars = #vars;
            fn read(__vars: &Self::Vars, _: &str, __reader: &mut #gomt::__private::Reader<'_>) -> ::core::result::Result<Self, #gomt::Error> {
                ::core::result::Result::Ok(Self { #(#names: #readers::read(&__vars.#names, #texts, __reader)?,)* })
            }
            fn copied(__vars: &Self::Vars, __copier: &mut #gomt::__private::Copier<'_>) -> Self::Vars {
                Self::Vars { #(#names: #readers::copied(&__vars.#names, __copier),)* }
            }
            fn write(&self, __vars: &Self::Vars, _: &str, __writer: &mut #gomt::__private::Writer) {
                #(#readers::write(&self.#names, &__vars.#names, #texts, __writer);)*
            }
            #[allow(unused_mut, clippy::vec_init_then_push)]
            fn rows(&self) -> #gomt::__private::Rows<'_> {
                let mut __rows = #gomt::__private::Rows::new();
                #(#rows)*
                __rows
            }
        }
    }
}

/// These generics, in which the types can be read back and shown.
fn readable<'a>(generics: &Generics, types: impl IntoIterator<Item = &'a TokenStream>) -> Generics {
    let (gomt, mut generics) = (runtime(Span::call_site()), generics.clone());
    // The binder keeps a bound that is plainly false from being an error.
    let bound =
        |ty| -> WherePredicate { syn::parse_quote!(for<'__gomt> #ty: #gomt::Values + ::core::fmt::Debug) };
    generics.make_where_clause().predicates.extend(types.into_iter().map(bound));
    generics
}

/// Ends the expression form. The struct is generic in its fields, since an item cannot name an outer
/// function's generics; with terms in those fields, it also serves for `vars()`.
pub(super) fn anonymous(fields: &[Field]) -> TokenStream {
    let (gomt, builder, own) =
        (runtime(Span::call_site()), checked_builder(fields), format_ident!("Values_"));
    let parameters: Vec<TokenStream> =
        (0..fields.len()).map(|place| format_ident!("__T{place}").into_token_stream()).collect();
    let (names, types): (Vec<&Ident>, Vec<&TokenStream>) =
        fields.iter().map(|field| (&field.name, &field.ty)).unzip();
    let (slots, texts) =
        (names.iter().map(|name| slot(name)), names.iter().map(|name| name.unraw().to_string()));
    let generics: Generics = syn::parse_quote!(<#(#parameters),*>);
    let readers: Vec<TokenStream> = parameters.iter().map(|ty| quote!(<#ty as #gomt::Values>)).collect();
    let (values, vars) = (quote!(#own<#(#parameters),*>), quote!(#own<#(#readers::Vars),*>));
    let impls = values_impl(fields, &parameters, &readers, &values, &vars, &readable(&generics, &parameters));
    let serde = serde::impls(&names, &parameters, &values, &generics, &[]);
    quote!({
        #[derive(::core::clone::Clone, ::core::cmp::PartialEq)]
        #[allow(non_camel_case_types, non_snake_case, dead_code)]
        struct #own<#(#parameters),*> { #(pub #names: #parameters,)* }
        impl<#(#parameters: ::core::fmt::Debug),*> ::core::fmt::Debug for #own<#(#parameters),*> {
            fn fmt(&self, __formatter: &mut ::core::fmt::Formatter<'_>) -> ::core::fmt::Result {
                __formatter.debug_struct("Values") #(.field(#texts, &self.#names))* .finish()
            }
        }
        #impls
        #serde
        #builder.build::<#own<#(#types),*>>(#own { #(#names: #slots,)* })
    })
}

/// The item form. `body` makes the function's body from the expression that ends it.
pub(super) fn named(
    item: &Item,
    fields: &[Field],
    body: impl FnOnce(TokenStream) -> TokenStream,
) -> TokenStream {
    let Item { attributes, visibility, name, generics, parameters, .. } = item;
    let (gomt, builder, holder) =
        (runtime(Span::call_site()), checked_builder(fields), format_ident!("{}Vars_", name));
    let (names, types): (Vec<&Ident>, Vec<TokenStream>) =
        fields.iter().map(|field| (&field.name, field.ty.clone())).unzip();
    let (of_struct, of_function): (Generics, Generics) = divide(generics, &words(quote!(#(#types)*)));
    let ((own_parameters, arguments, bounds), (function_parameters, _, function_bounds)) =
        (of_struct.split_for_impl(), of_function.split_for_impl());
    let derived: Vec<Ident> = attributes
        .iter()
        .filter(|attribute| !attribute.path().is_ident("doc"))
        .flat_map(|attribute| words(attribute.to_token_stream()))
        .collect();
    let derives = [("clone", "Clone"), ("fmt", "Debug"), ("cmp", "PartialEq")]
        .into_iter()
        .filter(|(_, name)| derived.iter().all(|word| word != name));
    let derives = derives
        .map(|(module, name)| [module, name].map(|word| format_ident!("{word}")))
        .map(|[module, name]| quote!(::core::#module::#name));
    let declared = fields.iter().map(|Field { name, attributes, ty, .. }| {
        let doc = attributes
            .iter()
            .all(|attribute| !attribute.path().is_ident("doc"))
            .then(|| format!("The value of `{name}`."));
        let doc = doc.iter();
        quote!(#(#[doc = #doc])* #(#attributes)* pub #name: #ty)
    });
    let carried: Vec<&Attribute> = attributes
        .iter()
        .filter(|attribute| ["cfg", "allow"].iter().any(|kept| attribute.path().is_ident(kept)))
        .collect();
    // A field that is no sort has had its error, and must not keep the struct from being used. Only a
    // type without parameters can be tested in a constant.
    let own_words = words(of_struct.params.to_token_stream());
    let is_generic = |ty: &&TokenStream| words((*ty).clone()).iter().any(|word| own_words.contains(word));
    let reader = |ty| match is_generic(&ty) {
        true => quote!(<#ty as #gomt::Values>),
        false => {
            quote!(<#gomt::__private::Stored<#ty, { <#gomt::__private::Readable<#ty>>::IS }> as #gomt::__private::Reads>)
        }
    };
    let readers: Vec<TokenStream> = types.iter().map(reader).collect();
    let with_bounds = readable(&of_struct, types.iter().filter(is_generic));
    let impls = values_impl(
        fields,
        &types,
        &readers,
        &quote!(#name #arguments),
        &quote!(#holder #arguments),
        &with_bounds,
    );
    let on_fields =
        fields.iter().flat_map(|field| &field.attributes).filter_map(|own| own.path().get_ident());
    let stated: Vec<Ident> = derived.iter().chain(on_fields).cloned().collect();
    let serde = serde::impls(&names, &types, &quote!(#name #arguments), &of_struct, &stated);
    let (all_bounds, terms) = (&with_bounds.where_clause, quote!((#(#readers::Vars,)*)));
    let slots = names.iter().map(|name| slot(name));
    let places = (0..fields.len()).map(syn::Index::from);
    // The holder is not named here, since that would repeat the error of a field that is no sort.
    let body: TokenStream = body(quote!(#builder.build::<Self>(::core::convert::From::from((#(#slots,)*)))));
    // Its words are among `derived` by now, which is all that it is for.
    let attributes = attributes.iter().filter(|attribute| !attribute.path().is_ident("own_impl"));
    quote! {
        #[derive(#(#derives),*)]
        #(#attributes)*
        #visibility struct #name #own_parameters #bounds { #(#declared,)* }

        #(#carried)*
        #[allow(clippy::all, clippy::pedantic, non_camel_case_types, private_interfaces, private_bounds, unreachable_pub)]
        const _: () = {
            #[allow(unused_imports)]
            use #gomt::__private::Unreadable as _;
            #[allow(dead_code)]
            pub struct #holder #own_parameters #all_bounds { #(pub #names: #readers::Vars,)* }
            impl #own_parameters ::core::clone::Clone for #holder #arguments #all_bounds {
                fn clone(&self) -> Self {
                    Self { #(#names: ::core::clone::Clone::clone(&self.#names),)* }
                }
            }
            impl #own_parameters ::core::convert::From<#terms> for #holder #arguments #all_bounds {
                fn from(__terms: #terms) -> Self {
                    Self { #(#names: __terms.#places,)* }
                }
            }
            #impls
            #serde
            impl #own_parameters #name #arguments #bounds {
                /// States the problem for these parameters.
                #[must_use]
                #visibility fn problem #function_parameters(#parameters) -> #gomt::Problem<Self> #function_bounds #body
            }
        };
    }
}

/// The generics that the fields mention go on the struct, and the rest on its function.
fn divide(generics: &Generics, mentioned: &[Ident]) -> (Generics, Generics) {
    let name = |parameter: &GenericParam| match parameter {
        GenericParam::Lifetime(lifetime) => lifetime.lifetime.ident.clone(),
        GenericParam::Type(ty) => ty.ident.clone(),
        GenericParam::Const(constant) => constant.ident.clone(),
    };
    let (kept, moved): (Vec<GenericParam>, Vec<GenericParam>) =
        generics.params.iter().cloned().partition(|parameter| mentioned.contains(&name(parameter)));
    let is_kept = |predicate: &WherePredicate| {
        words(predicate.to_token_stream())
            .iter()
            .all(|word| moved.iter().all(|parameter| name(parameter) != *word))
    };
    let (own, others): (Vec<WherePredicate>, Vec<WherePredicate>) =
        generics.where_clause.iter().flat_map(|clause| clause.predicates.clone()).partition(is_kept);
    let assemble = |parameters: &[GenericParam], predicates: &[WherePredicate]| Generics {
        where_clause: Some(syn::parse_quote!(where #(#predicates,)*)),
        ..syn::parse_quote!(<#(#parameters),*>)
    };
    (assemble(&kept, &own), assemble(&moved, &others))
}
