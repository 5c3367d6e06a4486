//! Strategies. Each only chooses which rule of the [`calculus`](crate::calculus) to apply next.

mod alternate;
mod auto;
mod binary;
mod core_guided;
mod cutting_plane;
mod descent;
mod divergence;
mod hybrid;
mod linear;
mod multi_directional;
mod parallel;
mod pivot;
mod portfolio;
mod scheduler;
mod sprint;

pub use alternate::Alternate;
pub use auto::Auto;
pub use binary::Binary;
pub use core_guided::CoreGuided;
pub use cutting_plane::CuttingPlane;
pub use hybrid::Hybrid;
pub use linear::Linear;
pub use multi_directional::MultiDirectional;
pub use parallel::Parallel;
pub use portfolio::Portfolio;
