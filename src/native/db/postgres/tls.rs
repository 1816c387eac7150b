//! TLS for PostgreSQL, with libpq's meaning for each `sslmode`. rustls does the verifying.

use super::login::Login;
use super::url::Settings;
use crate::native::files::{read_bytes, reason};
use crate::support::error::{Error, Result};
use postgres::config::SslMode;
use rustls::client::WebPkiServerVerifier;
use rustls::client::danger::{HandshakeSignatureValid, ServerCertVerified, ServerCertVerifier};
use rustls::crypto::{self, CryptoProvider, WebPkiSupportedAlgorithms};
use rustls::pki_types::pem::PemObject;
use rustls::pki_types::{
    CertificateDer, CertificateRevocationListDer, ServerName, SubjectPublicKeyInfoDer, UnixTime,
};
use rustls::{
    CertificateError, ClientConfig, DigitallySignedStruct, RootCertStore, SignatureScheme,
};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use tokio_postgres_rustls::MakeRustlsConnect;

#[derive(Debug)]
struct Verifier {
    /// Without it the connection is encrypted, but the server is not identified.
    trust: Option<Trust>,
    checks_host: bool,
    algorithms: WebPkiSupportedAlgorithms,
}

#[derive(Debug)]
struct Trust {
    verifier: Arc<WebPkiServerVerifier>,
    /// The certificates that a server may present as they are, as a self-signed one does.
    pinned: Vec<CertificateDer<'static>>,
}

pub fn connector(settings: &Settings, login: &Login) -> Result<(SslMode, MakeRustlsConnect)> {
    // Anyone can get some certificate from the system's authorities, so only the name tells.
    let is_system = settings.get("sslrootcert") == Some("system");
    let name = settings.get("sslmode").unwrap_or(if is_system { "verify-full" } else { "prefer" });
    let root = root_file(settings);
    let is_plain = name == "disable" || login.is_by_socket();
    let lists = if is_plain { Vec::new() } else { revocation_files(settings)? };
    let (mode, is_checked) = match name {
        weaker if is_system && weaker != "verify-full" => {
            return Err(Error::new("sslrootcert=system needs sslmode=verify-full"));
        }
        "disable" => (SslMode::Disable, false),
        "allow" | "prefer" => (SslMode::Prefer, !lists.is_empty()),
        "require" => (SslMode::Require, root.is_some() || !lists.is_empty()),
        "verify-ca" | "verify-full" => (SslMode::Require, true),
        _ => {
            return Err(Error::new(
                "sslmode must be disable, allow, prefer, require, verify-ca or verify-full",
            ));
        }
    };
    let checks_host = name == "verify-full";
    if is_checked && !checks_host && root.is_none() {
        let cause = if name == "verify-ca" { "sslmode=verify-ca" } else { "a revocation list" };
        return Err(Error::new(format!("{cause} needs the authority's certificate"))
            .help("name its file in sslrootcert, or use sslmode=verify-full"));
    }
    #[allow(
        deprecated,
        reason = "ring lacks post-quantum key exchange, but is the provider we build"
    )]
    let provider = Arc::new(crypto::ring::default_provider());
    let verifier = Verifier {
        trust: is_checked.then(|| Trust::new(root, &lists, &provider)).transpose()?,
        checks_host,
        algorithms: provider.signature_verification_algorithms,
    };
    let builder = ClientConfig::builder_with_provider(provider)
        .with_safe_default_protocol_versions()
        .map_err(Error::new)?;
    let config = builder.dangerous().with_custom_certificate_verifier(Arc::new(verifier));
    let mode = if is_plain { SslMode::Disable } else { mode };
    Ok((mode, MakeRustlsConnect::new(config.with_no_client_auth())))
}

/// Why the handshake failed, if that is what `error` is.
pub fn fault(error: &std::io::Error) -> Option<String> {
    use CertificateError::{BadSignature, Other, Revoked, UnknownIssuer, UnknownRevocationStatus};
    let fault = match error.get_ref()?.downcast_ref()? {
        rustls::Error::InvalidCertificate(fault) => fault,
        other => {
            return Some(format!(
                "no way to encrypt was agreed on ({other}); sslmode=disable connects without"
            ));
        }
    };
    Some(match fault {
        Revoked => "its certificate is revoked".into(),
        UnknownRevocationStatus => "no revocation list is from its certificate's issuer".into(),
        Other(why) if why.0.downcast_ref() == Some(&webpki::Error::UnsupportedCertVersion) => {
            "its certificate cannot be checked, since it is not of X.509 version 3".into()
        }
        UnknownIssuer | BadSignature | Other(_) => {
            "its certificate is not trusted; sslrootcert names the file of those that are".into()
        }
        other => format!("its certificate is refused: {other}"),
    })
}

/// The file of this name in `~/.postgresql`, if there is one.
fn usual_file(name: &str) -> Option<PathBuf> {
    Some(std::env::home_dir()?.join(".postgresql").join(name)).filter(|path| path.exists())
}

/// The file of trusted certificates. Without one, they are the system's.
fn root_file(settings: &Settings) -> Option<PathBuf> {
    match settings.get("sslrootcert") {
        Some("system") => None,
        Some(path) => Some(path.into()),
        None => usual_file("root.crt"),
    }
}

/// Those that are named, or else the one that goes with a file of trusted certificates.
fn revocation_files(settings: &Settings) -> Result<Vec<PathBuf>> {
    let mut files = Vec::from_iter(settings.get("sslcrl").map(PathBuf::from));
    if let Some(folder) = settings.get("sslcrldir") {
        let unreadable = |error| Error::new(format!("cannot read {folder}: {}", reason(&error)));
        for entry in std::fs::read_dir(folder).map_err(unreadable)? {
            files.push(entry.map_err(unreadable)?.path());
        }
    } else if files.is_empty() && root_file(settings).is_some() {
        files.extend(usual_file("root.crl"));
    }
    Ok(files)
}

fn read_pem<T: PemObject>(path: &Path, what: &str) -> Result<Vec<T>> {
    let shown = format!("the {what} in {}", path.display());
    match T::pem_slice_iter(&read_bytes(path, &shown)?).collect::<Result<Vec<_>, _>>() {
        Ok(found) if !found.is_empty() => Ok(found),
        _ => Err(Error::new(format!("cannot read {shown}: it is no PEM file of {what}"))),
    }
}

impl Trust {
    fn new(
        root: Option<PathBuf>,
        lists: &[PathBuf],
        provider: &Arc<CryptoProvider>,
    ) -> Result<Trust> {
        let certificates = match root {
            Some(path) => read_pem(&path, "certificates")?,
            None => rustls_native_certs::load_native_certs().certs,
        };
        let mut store = RootCertStore::empty();
        store.add_parsable_certificates(certificates.iter().cloned());
        let mut builder =
            WebPkiServerVerifier::builder_with_provider(store.into(), provider.clone())
                .enforce_revocation_expiration();
        for path in lists {
            let found: Vec<CertificateRevocationListDer> = read_pem(path, "revocation lists")?;
            builder = builder.with_crls(found);
        }
        let verifier = builder
            .build()
            .map_err(|error| Error::new(format!("cannot check certificates: {error}")))?;
        // No list is consulted for a pinned certificate.
        Ok(Trust { verifier, pinned: if lists.is_empty() { certificates } else { Vec::new() } })
    }
}

type Verified<T> = Result<T, rustls::Error>;

/// The key in a certificate of any version. PostgreSQL's manual long had people make version 1.
fn public_key(certificate: &CertificateDer) -> Verified<SubjectPublicKeyInfoDer<'static>> {
    let parsed = webpki::anchor_from_trusted_cert(certificate);
    Ok(webpki::spki_for_anchor(&parsed.map_err(|_| CertificateError::BadEncoding)?))
}

impl ServerCertVerifier for Verifier {
    fn verify_server_cert(
        &self,
        certificate: &CertificateDer,
        chain: &[CertificateDer],
        host: &ServerName,
        ocsp_response: &[u8],
        now: UnixTime,
    ) -> Verified<ServerCertVerified> {
        use CertificateError::{NotValidForNameContext, Other};
        let Some(trust) = &self.trust else { return Ok(ServerCertVerified::assertion()) };
        match trust.verifier.verify_server_cert(certificate, chain, host, ocsp_response, now) {
            // The name is the last thing that it checks.
            Err(rustls::Error::InvalidCertificate(NotValidForNameContext { .. }))
                if !self.checks_host => {}
            // A self-signed certificate is usually marked as an authority's, and is refused for it.
            Err(rustls::Error::InvalidCertificate(Other(why)))
                if why.0.downcast_ref() == Some(&webpki::Error::CaUsedAsEndEntity)
                    && trust.pinned.contains(certificate) =>
            {
                if self.checks_host {
                    rustls::client::verify_server_name(&certificate.try_into()?, host)?;
                }
            }
            verdict => return verdict,
        }
        Ok(ServerCertVerified::assertion())
    }

    // Whoever the server is, it must show that it holds its certificate's key.

    fn verify_tls12_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Verified<HandshakeSignatureValid> {
        let key = public_key(certificate)?;
        let key = webpki::RawPublicKeyEntity::try_from(&key)
            .map_err(|_| CertificateError::BadEncoding)?;
        let of_scheme =
            self.algorithms.mapping.iter().filter(|(scheme, _)| *scheme == signed.scheme);
        of_scheme
            .flat_map(|(_, algorithms)| algorithms.iter())
            .find(|algorithm| {
                key.verify_signature(**algorithm, message, signed.signature()).is_ok()
            })
            .ok_or(CertificateError::BadSignature)?;
        Ok(HandshakeSignatureValid::assertion())
    }

    fn verify_tls13_signature(
        &self,
        message: &[u8],
        certificate: &CertificateDer,
        signed: &DigitallySignedStruct,
    ) -> Verified<HandshakeSignatureValid> {
        let key = public_key(certificate)?;
        crypto::verify_tls13_signature_with_raw_key(message, &key, signed, &self.algorithms)
    }

    fn supported_verify_schemes(&self) -> Vec<SignatureScheme> {
        self.algorithms.supported_schemes()
    }
}
