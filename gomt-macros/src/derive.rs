//! `#[derive(Sort)]`

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, format_ident, quote, quote_spanned};
use syn::ext::IdentExt;
use syn::spanned::Spanned;
use syn::{Data, DataEnum, DeriveInput, Fields, Generics, Ident, Member, Type, Variant};

use crate::check::{is_known_sort, refused_sort};
use crate::expand::runtime;

pub fn sort(input: &DeriveInput) -> syn::Result<TokenStream> {
    let gomt = runtime(Span::call_site());
    let mut generics = input.generics.clone();
    generics.type_params_mut().for_each(|parameter| parameter.bounds.push(syn::parse_quote!(#gomt::Sort)));
    // A field that is no sort is then one error, where the type is used. The binder keeps a bound
    // that is plainly false from being another.
    let fields: Vec<&syn::Field> = match &input.data {
        Data::Enum(data) => data.variants.iter().flat_map(|variant| &variant.fields).collect(),
        Data::Struct(data) => data.fields.iter().collect(),
        Data::Union(_) => Vec::new(),
    };
    for ty in fields.iter().map(|field| &field.ty).filter(|ty| !is_known_sort(ty)) {
        generics.make_where_clause().predicates.push(syn::parse_quote!(for<'__gomt> #ty: #gomt::Sort));
    }
    let (methods, others) = match &input.data {
        Data::Enum(data) => of_enum(&input.ident, data, &generics, &gomt)?,
        Data::Struct(data) => of_struct(input, &data.fields, &generics, &gomt)?,
        Data::Union(data) => return Err(syn::Error::new(data.union_token.span, "a union cannot be a sort")),
    };
    let (name, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    Ok(quote! {
        #[allow(clippy::all, clippy::pedantic, private_bounds, private_interfaces, unused)]
        const _: () = {
            impl #parameters #gomt::Sort for #name #arguments #bounds {
                type Base = Self;
                type Family = #gomt::__private::Others;
                type Sample = Self;
                #methods
            }
            #[automatically_derived]
            impl #parameters #gomt::__private::Operand for #name #arguments #bounds {
                type Class = #gomt::__private::Of<Self>;
                type Nature = #gomt::__private::Constant;
                fn raw(&self) -> #gomt::__private::Raw {
                    #gomt::Sort::constant(self)
                }
            }
            #[automatically_derived]
            impl #parameters #gomt::__private::Datum for #name #arguments #bounds {}
            #[automatically_derived]
            #[diagnostic::do_not_recommend]
            impl #parameters #gomt::__private::Matchable for #name #arguments #bounds {}
            #others
        };
    })
}

fn of_enum(
    name: &Ident,
    data: &DataEnum,
    generics: &Generics,
    gomt: &TokenStream,
) -> syn::Result<(TokenStream, TokenStream)> {
    if data.variants.is_empty() {
        return Err(syn::Error::new(
            name.span(),
            "an enum with no variant has no value, so it cannot be a sort",
        ));
    }
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let (methods, others) = match data.variants.iter().all(|variant| variant.fields.is_empty()) {
        true => of_plain_enum(name, data, gomt),
        false => (of_enum_with_fields(name, data, gomt)?, TokenStream::new()),
    };
    let layout = data.variants.iter().map(|Variant { ident, fields, .. }| {
        let (name, labels) = (ident.unraw().to_string(), labels(fields));
        quote!((#name, &[#(#labels),*]))
    });
    let methods = quote! {
        type Fields = #gomt::__private::Bare<Self>;
        const LAYOUT: #gomt::__private::Layout = #gomt::__private::Layout::Enum(&[#(#layout),*]);
        fn fields(__whole: &#gomt::__private::Raw) -> Self::Fields {
            #gomt::__private::Bare::of(__whole)
        }
        #methods
    };
    let others = quote! {
        impl #parameters #gomt::Ordered for #name #arguments #bounds {}
        #others
    };
    Ok((methods, others))
}

fn of_enum_with_fields(name: &Ident, data: &DataEnum, gomt: &TokenStream) -> syn::Result<TokenStream> {
    let (count, text) = (data.variants.len(), name.to_string());
    let [mut makers, mut constants, mut readers, mut presenters, mut signs] = [const { Vec::new() }; 5];
    for (position, Variant { ident, fields, .. }) in data.variants.iter().enumerate() {
        let Parts { members, sorts, positions, labels } = Parts::of(fields)?;
        let (variant, payload) = (ident.unraw().to_string(), position + 1);
        let paths = labels.iter().map(|label| format!("{variant}.{label}"));
        let shown = labels.iter().map(|label| if matches!(fields, Fields::Named(_)) { label } else { "" });
        let locals: Vec<Ident> = positions.iter().map(|place| format_ident!("__field{place}")).collect();
        makers.push(quote!(&[#((#paths, #sorts::fresh)),*]));
        constants.push(quote! {
            Self::#ident { #(#members: #locals),* } => {
                #gomt::__private::Raw::variant_with(#position, #count, ::std::vec![#(#sorts::constant(#locals)),*])
            }
        });
        readers.push(quote! {
            #position => ::core::result::Result::Ok(Self::#ident {
                #(#members: #sorts::read(&__value.members()[#payload].members()[#positions], __name)?),*
            }),
        });
        presenters.push(quote!((#variant, &[#((#shown, #sorts::present)),*])));
        signs.push(quote!(#([#payload, #positions, __rest @ ..] => #sorts::is_signed_at(__rest),)*));
    }
    Ok(quote! {
        fn fresh(__name: &str, __fresh: &mut #gomt::__private::Fresh) -> #gomt::__private::Raw {
            __fresh.variants(__name, &[#(#makers),*])
        }
        fn constant(&self) -> #gomt::__private::Raw {
            match self { #(#constants)* }
        }
        fn read(__value: &#gomt::Value, __name: &str) -> ::core::result::Result<Self, #gomt::Error> {
            match <usize as #gomt::Sort>::read(&__value.members()[0], __name)? {
                #(#readers)*
                _ => ::core::result::Result::Err(__value.misfit(__name, #text)),
            }
        }
        fn present(__value: #gomt::Value) -> #gomt::Value {
            __value.among_variants(&[#(#presenters),*])
        }
        fn is_signed_at(__path: &[usize]) -> bool {
            match __path { #(#signs)* _ => false }
        }
    })
}

fn of_plain_enum(name: &Ident, data: &DataEnum, gomt: &TokenStream) -> (TokenStream, TokenStream) {
    let variants: Vec<&Ident> = data.variants.iter().map(|variant| &variant.ident).collect();
    let (count, positions, names) = (
        variants.len(),
        (0..variants.len()).collect::<Vec<usize>>(),
        variants.iter().map(ToString::to_string),
    );
    let text = name.to_string();
    let methods = quote! {
        fn fresh(__name: &str, __fresh: &mut #gomt::__private::Fresh) -> #gomt::__private::Raw {
            __fresh.variant(__name, #count)
        }
        fn constant(&self) -> #gomt::__private::Raw {
            #gomt::__private::Raw::variant(match self { #(Self::#variants {} => #positions,)* })
        }
        fn read(__value: &#gomt::Value, __name: &str) -> ::core::result::Result<Self, #gomt::Error> {
            match <usize as #gomt::Sort>::read(__value, __name)? {
                #(#positions => ::core::result::Result::Ok(Self::#variants {}),)*
                _ => ::core::result::Result::Err(__value.misfit(__name, #text)),
            }
        }
        fn present(__value: #gomt::Value) -> #gomt::Value {
            __value.among(&[#(#names),*])
        }
    };
    let others = quote! {
        // The binder keeps a bound that is plainly false from being an error.
        impl #gomt::__private::Element for #name where for<'__gomt> Self: ::core::cmp::Ord {
            type Key = Self;
            fn range() -> ::core::option::Option<(#gomt::Real, #gomt::Real)> {
                ::core::option::Option::Some((#gomt::Real::ZERO, ::core::convert::From::from(#count - 1)))
            }
        }
        impl #gomt::__private::Castable for #name {
            fn to_int(__term: &#gomt::Term<Self>) -> #gomt::Term<#gomt::Int> {
                #gomt::__private::discriminant(__term, &[#(Self::#variants {} as i128),*])
            }
        }
    };
    (methods, others)
}

/// The fields of a struct or a variant, column by column.
struct Parts {
    members: Vec<Member>,
    sorts: Vec<TokenStream>,
    positions: Vec<usize>,
    labels: Vec<String>,
}

impl Parts {
    fn of(fields: &Fields) -> syn::Result<Self> {
        if let Some((field, advice)) = fields.iter().find_map(|field| Some((field, refused_sort(&field.ty)?)))
        {
            return Err(syn::Error::new_spanned(&field.ty, advice));
        }
        Ok(Self {
            members: fields.members().collect(),
            sorts: fields.iter().map(|field| as_sort(&field.ty)).collect(),
            positions: (0..fields.len()).collect(),
            labels: labels(fields),
        })
    }
}

fn labels(fields: &Fields) -> Vec<String> {
    fields.members().map(|member| member.to_token_stream().to_string()).collect()
}

fn of_struct(
    input: &DeriveInput,
    fields: &Fields,
    generics: &Generics,
    gomt: &TokenStream,
) -> syn::Result<(TokenStream, TokenStream)> {
    let Parts { members, sorts, positions, labels } = Parts::of(fields)?;
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let declared = fields.iter().zip(&sorts).map(|(field, sort)| {
        let (visibility, name, colon) = (&field.vis, &field.ident, &field.colon_token);
        quote!(#visibility #name #colon #gomt::Term<#sort::Base>)
    });
    let body = if matches!(fields, Fields::Named(_)) {
        quote!(#bounds { #(#declared),* })
    } else {
        quote!((#(#declared),*) #bounds;)
    };
    // The compiler shows this name when a field is misspelt.
    let holder = format_ident!("{}Terms_", input.ident);
    let methods = quote! {
        type Fields = #holder #arguments;
        const LAYOUT: #gomt::__private::Layout = #gomt::__private::Layout::Struct(&[#(#labels),*]);
        fn fresh(__name: &str, __fresh: &mut #gomt::__private::Fresh) -> #gomt::__private::Raw {
            #gomt::__private::Raw::record(::std::vec![#(#sorts::fresh(&[__name, #labels].join("."), __fresh)),*])
        }
        fn constant(&self) -> #gomt::__private::Raw {
            #gomt::__private::Raw::record(::std::vec![#(#sorts::constant(&self.#members)),*])
        }
        fn read(__value: &#gomt::Value, __name: &str) -> ::core::result::Result<Self, #gomt::Error> {
            ::core::result::Result::Ok(Self { #(#members: #sorts::read(&__value.members()[#positions], __name)?),* })
        }
        fn fields(__whole: &#gomt::__private::Raw) -> Self::Fields {
            #holder { #(#members: __whole.field(#positions)),* }
        }
        fn present(__value: #gomt::Value) -> #gomt::Value {
            __value.with_fields(&[#(#sorts::present),*])
        }
        fn is_signed_at(__path: &[usize]) -> bool {
            match __path { #([#positions, __rest @ ..] => #sorts::is_signed_at(__rest),)* _ => false }
        }
    };
    let DeriveInput { ident: name, vis: visibility, .. } = input;
    let others = quote! {
        #[allow(non_camel_case_types)]
        #visibility struct #holder #parameters #body
        impl #parameters ::core::ops::Deref for #holder #arguments #bounds {
            type Target = #gomt::__private::Methodless<#name #arguments>;
            fn deref(&self) -> &Self::Target {
                &#gomt::__private::Methodless::ITSELF
            }
        }
    };
    Ok((methods, others))
}

fn as_sort(ty: &Type) -> TokenStream {
    let gomt = runtime(ty.span());
    quote_spanned!(ty.span()=> <#ty as #gomt::Sort>)
}
