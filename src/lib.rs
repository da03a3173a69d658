#![deny(unsafe_code)]
pub mod dp;
pub mod model;
pub mod windows;
