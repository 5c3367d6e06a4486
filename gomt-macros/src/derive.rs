//! `#[derive(Sort)]`

use proc_macro2::{Span, TokenStream};
use quote::{ToTokens, quote, quote_spanned};
use syn::spanned::Spanned;
use syn::{Data, DataEnum, DeriveInput, Fields, Generics, Ident, Member, Type};

use crate::check::refused_sort;
use crate::expand::runtime;

pub fn sort(input: &DeriveInput) -> syn::Result<TokenStream> {
    let gomt: TokenStream = runtime(Span::call_site());
    let mut generics: Generics = input.generics.clone();
    generics.type_params_mut().for_each(|parameter| parameter.bounds.push(syn::parse_quote!(#gomt::Sort)));
    let (methods, others): (TokenStream, TokenStream) = match &input.data {
        Data::Enum(data) => of_enum(&input.ident, data, &gomt)?,
        Data::Struct(data) => of_struct(input, &data.fields, &generics, &gomt)?,
        Data::Union(data) => return Err(syn::Error::new(data.union_token.span, "a union cannot be a sort")),
    };
    let (name, (parameters, arguments, bounds)) = (&input.ident, generics.split_for_impl());
    Ok(quote! {
        #[allow(clippy::all, clippy::pedantic, private_interfaces, unused)]
        const _: () = {
            #[automatically_derived]
            impl #parameters #gomt::Sort for #name #arguments #bounds {
                type Base = Self;
                type Family = #gomt::__private::Others;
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
            #others
        };
    })
}

fn of_enum(name: &Ident, data: &DataEnum, gomt: &TokenStream) -> syn::Result<(TokenStream, TokenStream)> {
    if let Some(variant) = data.variants.iter().find(|variant| !variant.fields.is_empty()) {
        return Err(syn::Error::new_spanned(
            &variant.fields,
            "an enum is a sort only if its variants have no fields; use a struct of the enum and the data",
        ));
    }
    if data.variants.is_empty() {
        return Err(syn::Error::new(
            name.span(),
            "an enum with no variant has no value, so it cannot be a sort",
        ));
    }
    let variants: Vec<&Ident> = data.variants.iter().map(|variant| &variant.ident).collect();
    let (count, positions, names) = (
        variants.len(),
        (0..variants.len()).collect::<Vec<usize>>(),
        variants.iter().map(ToString::to_string),
    );
    let text: String = name.to_string();
    let methods: TokenStream = quote! {
        type Fields = ();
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
        fn fields(_: &#gomt::__private::Raw) {}
        fn present(__value: #gomt::Value) -> #gomt::Value {
            __value.among(&[#(#names),*])
        }
    };
    let others: TokenStream = quote! {
        impl #gomt::Ordered for #name {}
        impl #gomt::__private::Matchable for #name {
            type Sample = Self;
        }
        impl #gomt::__private::Castable for #name {
            fn to_int(__term: &#gomt::Term<Self>) -> #gomt::Term<#gomt::Int> {
                #gomt::__private::discriminant(__term, &[#(Self::#variants {} as i128),*])
            }
        }
    };
    Ok((methods, others))
}

fn of_struct(
    input: &DeriveInput,
    fields: &Fields,
    generics: &Generics,
    gomt: &TokenStream,
) -> syn::Result<(TokenStream, TokenStream)> {
    if let Some((field, advice)) = fields.iter().find_map(|field| Some((field, refused_sort(&field.ty)?))) {
        return Err(syn::Error::new_spanned(&field.ty, advice));
    }
    let members: Vec<Member> = fields.members().collect();
    let sorts: Vec<TokenStream> = fields.iter().map(|field| as_sort(&field.ty)).collect();
    let (positions, labels) = (
        (0..members.len()).collect::<Vec<usize>>(),
        members.iter().map(|member| member.to_token_stream().to_string()),
    );
    let (parameters, arguments, bounds) = generics.split_for_impl();
    let declared = fields.iter().zip(&sorts).map(|(field, sort)| {
        let (visibility, name, colon) = (&field.vis, &field.ident, &field.colon_token);
        quote!(#visibility #name #colon #gomt::Term<#sort::Base>)
    });
    let body: TokenStream = if matches!(fields, Fields::Named(_)) {
        quote!(#bounds { #(#declared),* })
    } else {
        quote!((#(#declared),*) #bounds;)
    };
    // The compiler shows this name when a field is misspelt.
    let holder: Ident = quote::format_ident!("{}Terms_", input.ident);
    let methods: TokenStream = quote! {
        type Fields = #holder #arguments;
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
    };
    Ok((methods, quote!(#[allow(non_camel_case_types)] pub struct #holder #parameters #body)))
}

fn as_sort(ty: &Type) -> TokenStream {
    let gomt: TokenStream = runtime(ty.span());
    quote_spanned!(ty.span()=> <#ty as #gomt::Sort>)
}
