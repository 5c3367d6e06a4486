//! Emits `Serialize` and `Deserialize` for the struct of values, if gomt has the feature `serde`.

use proc_macro2::{Span, TokenStream};
use quote::{format_ident, quote};
use syn::ext::IdentExt;
use syn::{Generics, Ident};

use super::runtime;

/// The impls for the struct `own`, but for those that the words of the user's attributes see to.
///
/// Each binder keeps a bound that is plainly false from being an error, so a field need not support serde.
pub(super) fn impls(
    names: &[&Ident],
    types: &[TokenStream],
    own: &TokenStream,
    generics: &Generics,
    stated: &[Ident],
) -> TokenStream {
    let gomt = runtime(Span::call_site());
    let serde = quote!(#gomt::__private::serde);
    let is_stated = |word: &str| stated.iter().any(|own| own == word);
    let parameters: Vec<_> = generics.params.iter().cloned().map(without_default).collect();
    let bounds: Vec<_> = generics.where_clause.iter().flat_map(|clause| &clause.predicates).collect();

    let serialize = (!is_stated("Serialize")).then(|| {
        let (count, texts) = (names.len(), names.iter().map(|name| name.unraw().to_string()));
        quote! {
            impl<#(#parameters),*> #serde::Serialize for #own where #(#bounds,)* #(for<'__gomt> #types: #serde::Serialize,)* {
                fn serialize<__S: #serde::Serializer>(&self, __serializer: __S) -> ::core::result::Result<__S::Ok, __S::Error> {
                    use #serde::ser::SerializeStruct;
                    let mut __fields = __serializer.serialize_struct("Values", #count)?;
                    #(__fields.serialize_field(#texts, &self.#names)?;)*
                    __fields.end()
                }
            }
        }
    });
    // With a `#[serde(…)]`, only the user's own derive knows the form.
    let deserialize = (!is_stated("Deserialize") && !is_stated("serde")).then(|| {
        let holes: Vec<Ident> = (0..names.len()).map(|place| format_ident!("__F{place}")).collect();
        let path = serde.to_string();
        quote! {
            impl<'__de, #(#parameters),*> #serde::Deserialize<'__de> for #own where #(#bounds,)* #(for<'__gomt> #types: #serde::Deserialize<'__de>,)* {
                fn deserialize<__D: #serde::Deserializer<'__de>>(__deserializer: __D) -> ::core::result::Result<Self, __D::Error> {
                    #[derive(#serde::Deserialize)]
                    #[serde(crate = #path, rename = "Values", expecting = "the values of a solution")]
                    #[allow(non_snake_case)]
                    struct __Stored<#(#holes),*> { #(#names: #holes,)* }
                    let __stored: __Stored<#(#types),*> = #serde::Deserialize::deserialize(__deserializer)?;
                    ::core::result::Result::Ok(Self { #(#names: __stored.#names,)* })
                }
            }
        }
    });
    quote!(#gomt::__if_serde! { #serialize #deserialize })
}

fn without_default(mut parameter: syn::GenericParam) -> syn::GenericParam {
    match &mut parameter {
        syn::GenericParam::Type(ty) => (ty.eq_token, ty.default) = (None, None),
        syn::GenericParam::Const(constant) => (constant.eq_token, constant.default) = (None, None),
        syn::GenericParam::Lifetime(_) => {}
    }
    parameter
}
