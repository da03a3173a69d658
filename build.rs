//! Gives the crate a digest of its sources, by which a cluster tells one build from another.

use std::path::{Path, PathBuf};
use std::{fs, io};

fn main() -> io::Result<()> {
    // The bundled instances are compiled in, so a change to them must rebuild the crate.
    println!("cargo::rerun-if-changed=instances");
    println!("cargo::rerun-if-changed=src");
    let mut files = Vec::new();
    find_sources(Path::new("src"), &mut files)?;
    files.sort();
    // FNV-1a, since the standard hasher may differ between compilers.
    let mut digest = 0xcbf2_9ce4_8422_2325_u64;
    for file in files {
        // A checkout on Windows may have other line ends.
        for byte in fs::read(file)?.into_iter().filter(|&byte| byte != b'\r') {
            digest = (digest ^ u64::from(byte)).wrapping_mul(0x100_0000_01b3);
        }
    }
    println!("cargo::rustc-env=SOURCE_DIGEST={digest:016x}");
    Ok(())
}

fn find_sources(folder: &Path, files: &mut Vec<PathBuf>) -> io::Result<()> {
    for entry in fs::read_dir(folder)? {
        let path = entry?.path();
        if path.is_dir() {
            find_sources(&path, files)?;
        } else if path.extension().is_some_and(|extension| extension == "rs") {
            files.push(path);
        }
    }
    Ok(())
}
