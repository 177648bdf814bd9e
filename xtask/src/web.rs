//! `cargo xtask web`.

use anyhow::{Context, Result, anyhow, ensure};
use clap::Args;
use pluckwire_scoring::files::entries;
use std::fs;
use std::path::Path;
use std::process::Command;
use tiny_http::{Header, Response, Server};

const TARGET: &str = "wasm32-unknown-unknown";

#[derive(Args)]
pub struct Web {
    /// Then serve it on localhost, until Ctrl+C is pressed
    #[arg(long)]
    serve: bool,
    /// The port to serve on, or 0 for any that is free
    #[arg(long, default_value_t = 8080, requires = "serve")]
    port: u16,
    /// Only serve what has been built
    #[arg(long, requires = "serve")]
    no_build: bool,
}

impl Web {
    pub fn run(&self) -> Result<()> {
        let target = crate::target_folder()?;
        let site = target.join("web");
        if !self.no_build {
            build(&target, &site)?;
            eprintln!("The site is in {}", site.display());
        }
        if self.serve { serve(&site, self.port) } else { Ok(()) }
    }
}

fn build(target: &Path, site: &Path) -> Result<()> {
    let mut rustc = Command::new(std::env::var_os("RUSTC").unwrap_or_else(|| "rustc".into()));
    let libraries = String::from_utf8(crate::output(rustc.args(["--print", "target-libdir", "--target", TARGET]))?)?;
    ensure!(
        Path::new(libraries.trim()).is_dir(),
        "Rust's WebAssembly target is missing. Add it with: rustup target add {TARGET}"
    );
    crate::cargo(&["build", "--package", "pluckwire-web", "--target", TARGET, "--profile", "browser", "--locked"])?;
    if site.exists() {
        fs::remove_dir_all(site)?;
    }
    let mut bindings = wasm_bindgen_cli_support::Bindgen::new();
    bindings.input_path(target.join(TARGET).join("browser/pluckwire_web.wasm")).out_name("pluckwire");
    bindings.web(true)?.typescript(true).remove_name_section(true).generate(site)?;
    for file in entries(&crate::workspace().join("web/site"))? {
        fs::copy(&file, site.join(file.file_name().context("a file has no name")?))?;
    }
    let licences = crate::licences::collect(&["-p", "pluckwire-web", "--target", TARGET])?;
    let own = fs::read_to_string(crate::workspace().join("LICENSE"))?;
    Ok(fs::write(site.join("licences.txt"), format!("{own}\n{licences}"))?)
}

/// Serves the site's files to this machine alone, as any static host would.
fn serve(site: &Path, port: u16) -> Result<()> {
    let server = Server::http(("127.0.0.1", port))
        .map_err(|error| anyhow!("cannot serve on port {port}: {error}; choose another with --port"))?;
    println!("Open http://localhost:{}", server.server_addr().to_ip().map_or(port, |address| address.port()));
    for request in server.incoming_requests() {
        let name = request.url().split('?').next().unwrap_or_default().trim_start_matches('/');
        let name = if name.is_empty() { "index.html" } else { name };
        let kind = match name.rsplit('.').next() {
            Some("html") => "text/html",
            Some("css") => "text/css",
            Some("js") => "text/javascript",
            Some("wasm") => "application/wasm",
            _ => "text/plain; charset=utf-8",
        };
        let kind = Header::from_bytes("Content-Type", kind).map_err(|()| anyhow!("{kind} is no header"))?;
        let file = entries(site)?.into_iter().find(|file| file.file_name() == Some(name.as_ref()));
        // A browser may hang up at any time.
        _ = match file {
            Some(file) => request.respond(Response::from_data(fs::read(file)?).with_header(kind)),
            None => request.respond(Response::empty(404)),
        };
    }
    Ok(())
}
