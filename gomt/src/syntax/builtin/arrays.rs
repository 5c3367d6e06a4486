//! Arrays, and Z3's sets, which are arrays of Booleans.

use super::{Built, Call};
use crate::term::{Expr, Op, Ty};

/// A new index, and each array's element there.
pub(in crate::syntax) fn elements(arrays: &[Expr]) -> Result<(Expr, Vec<Expr>), String> {
    let index_of =
        |array: &Expr| if let Ty::Array(parts) = array.ty() { Some(parts.0.clone()) } else { None };
    let sort = arrays
        .first()
        .and_then(index_of)
        .filter(|sort| arrays.iter().all(|array| index_of(array).as_ref() == Some(sort)));
    let index = Expr::var("i", sort.ok_or("it needs arrays with one sort of index")?);
    let elements = arrays.iter().map(|array| array.select(&index)).collect();
    Ok((index, elements))
}

pub(super) fn build(call: &Call<'_>) -> Built {
    let set = |member: fn(Vec<Expr>) -> Expr| {
        let (index, members) = elements(&call.args)?;
        match members.iter().position(|member| *member.ty() != Ty::Bool) {
            Some(place) => call.wrong_sort("a set", &call.args[place]),
            None => Ok(Expr::lambda(index, member(members))),
        }
    };
    Ok(Some(match call.name {
        "select" | "store" => access(call)?,
        "const" => match &call.head.sort {
            Some(array @ Ty::Array(parts)) => {
                Expr::apply(Op::ConstArray, call.of_sorts(std::slice::from_ref(&parts.1))?, array.clone())
            }
            _ => return Err("write `((as const (Array INDEX ELEMENT)) VALUE)`".to_owned()),
        },
        "union" => set(Expr::any)?,
        "intersection" => set(Expr::all)?,
        "complement" => call.exactly(1).and_then(|()| set(|members| members[0].not()))?,
        "setminus" => call.exactly(2).and_then(|()| set(|members| members[0].and(&members[1].not())))?,
        "subset" => call.exactly(2).and_then(|()| set(Expr::all))?.equals(&call.args[0]),
        _ => return Ok(None),
    }))
}

fn access(call: &Call<'_>) -> Result<Expr, String> {
    call.at_least(1)?;
    let array = call.args[0].ty();
    let Ty::Array(parts) = array else { return call.wrong_sort("an array", &call.args[0]) };
    let is_joined = call.args.get(1).is_some_and(|index| *index.ty() == parts.0);
    let several = call.scope.signature.indices(&parts.0).filter(|_| !is_joined);
    let indices = several.unwrap_or(std::slice::from_ref(&parts.0));
    let element = (call.name == "store").then(|| parts.1.clone());
    let args = call.of_sorts(&[std::slice::from_ref(array), indices, element.as_slice()].concat())?;
    let index = match several {
        Some(sorts) => Expr::apply(Op::Construct(0), args[1..=sorts.len()].to_vec(), parts.0.clone()),
        None => args[1].clone(),
    };
    Ok(if element.is_some() { args[0].store(&index, &args[args.len() - 1]) } else { args[0].select(&index) })
}
