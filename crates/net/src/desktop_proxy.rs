//! The proxy in the settings of a Linux desktop. On other systems `reqwest` finds it by itself.

use std::collections::HashMap;
use std::process::{Command, Stdio};

use reqwest::{ClientBuilder, NoProxy, Proxy};
use url::Url;

use crate::error::NetError;
use crate::reach::is_loopback;

const VARIABLES: [&str; 6] =
    ["https_proxy", "HTTPS_PROXY", "http_proxy", "HTTP_PROXY", "all_proxy", "ALL_PROXY"];

#[derive(Debug, PartialEq, Eq)]
enum Setting {
    Direct,
    Manual {
        proxy: String,
        except: String,
    },
    /// A script chooses the proxy, and it takes a browser to run that.
    Script,
}

pub(super) fn apply(client: ClientBuilder, url: &Url) -> ClientBuilder {
    let Setting::Manual { proxy, except } = Setting::of(url) else { return client };
    match Proxy::all(proxy) {
        Ok(proxy) => client.proxy(proxy.no_proxy(NoProxy::from_string(&except))),
        Err(_) => client,
    }
}

/// Names the setting where it may be why `url` could not be reached.
pub(super) fn blame(url: &Url, error: NetError) -> NetError {
    let (host, cause) = match &error {
        NetError::Unreachable { host, cause } => (host.clone(), cause.clone()),
        NetError::Timeout { host, seconds } => {
            (host.clone(), format!("no answer in {seconds} seconds"))
        }
        _ => return error,
    };
    let hint = match Setting::of(url) {
        Setting::Direct => return error,
        Setting::Manual { proxy, .. } => {
            // Without its user name and password.
            format!(
                "the desktop's proxy is {}",
                proxy.rsplit(['@', '/']).next().unwrap_or_default()
            )
        }
        Setting::Script => {
            "the desktop chooses its proxy by a script, which Cardcase cannot run; set HTTPS_PROXY"
                .into()
        }
    };
    NetError::Unreachable { host, cause: format!("{cause} ({hint})") }
}

impl Setting {
    /// Read for each call, since a window outlasts a change of network. The environment wins.
    fn of(url: &Url) -> Self {
        let variable = |name| std::env::var(name).unwrap_or_default();
        let desktop = variable("XDG_CURRENT_DESKTOP");
        let overridden = VARIABLES.iter().any(|name| !variable(name).is_empty());
        if desktop.is_empty() || overridden || is_loopback(url) {
            return Self::Direct;
        }
        let setting = match desktop.contains("KDE") {
            true => kde_settings().map(|text| Self::from_kde(&text, url.scheme())),
            false => gnome_settings().map(|text| Self::from_gnome(&text, url.scheme())),
        };
        setting.unwrap_or(Self::Direct)
    }

    /// From lines like `org.gnome.system.proxy.https host 'proxy.example'`.
    fn from_gnome(listing: &str, scheme: &str) -> Self {
        let entries = listing.lines().filter_map(|line| {
            let (group, rest) = line.strip_prefix("org.gnome.system.proxy")?.split_once(' ')?;
            let (key, value) = rest.split_once(' ')?;
            Some(((group.trim_start_matches('.'), key), value.trim_matches('\'')))
        });
        let entries: HashMap<_, _> = entries.collect();
        let get = |group, key| entries.get(&(group, key)).copied().unwrap_or_default();
        // As in GLib, HTTPS falls back on the HTTP proxy, and both on SOCKS.
        let kinds = [(scheme, "http"), ("http", "http"), ("socks", "socks5h")];
        let kind = kinds.into_iter().find(|(group, _)| !get(group, "host").is_empty());
        match (get("", "mode"), kind) {
            ("auto", _) => Self::Script,
            ("manual", Some((group, protocol))) => Self::Manual {
                proxy: format!("{protocol}://{}:{}", get(group, "host"), get(group, "port")),
                except: exceptions(get("", "ignore-hosts").trim_start_matches("@as")),
            },
            _ => Self::Direct,
        }
    }

    /// From lines like `httpsProxy=http://proxy.example 8080`.
    fn from_kde(file: &str, scheme: &str) -> Self {
        let entries: HashMap<_, _> = file.lines().filter_map(|line| line.split_once('=')).collect();
        let get =
            |key: &str| entries.get(key).map(|value| value.trim()).filter(|it| !it.is_empty());
        let socks = get("socksProxy").map(|proxy| proxy.replace("socks://", "socks5h://"));
        let proxy = get(&format!("{scheme}Proxy")).map(Into::into).or(socks);
        match (get("ProxyType"), proxy) {
            (Some("2" | "3"), _) => Self::Script,
            (Some("1"), Some(proxy)) => Self::Manual {
                proxy: proxy.replace(' ', ":"),
                except: exceptions(get("NoProxyFor").unwrap_or_default()),
            },
            _ => Self::Direct,
        }
    }
}

fn gnome_settings() -> Option<String> {
    let mut command = Command::new("gsettings");
    command.args(["list-recursively", "org.gnome.system.proxy"]).stdin(Stdio::null());
    String::from_utf8(command.output().ok()?.stdout).ok()
}

fn kde_settings() -> Option<String> {
    std::fs::read_to_string(dirs::config_dir()?.join("kioslaverc")).ok()
}

/// Either desktop's list of hosts, in the form of `NO_PROXY`.
fn exceptions(list: &str) -> String {
    list.replace("*.", ".").replace(['[', ']', '\'', ' '], "")
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn scripts_socks_and_exceptions_are_read() {
        let gnome = |mode: &str| {
            let listing = format!(
                "org.gnome.system.proxy mode '{mode}'\n\
                 org.gnome.system.proxy ignore-hosts ['*.corp.example', '10.0.0.0/8']\n\
                 org.gnome.system.proxy.https host ''\n\
                 org.gnome.system.proxy.socks host 'gate.example'\n\
                 org.gnome.system.proxy.socks port 1080"
            );
            Setting::from_gnome(&listing, "https")
        };
        let kde = |kind: u8| {
            let rest =
                "socksProxy=socks://gate.example 1080\nNoProxyFor=*.corp.example, 10.0.0.0/8";
            Setting::from_kde(&format!("ProxyType={kind}\nhttpsProxy=\n{rest}"), "https")
        };
        let manual = || Setting::Manual {
            proxy: "socks5h://gate.example:1080".into(),
            except: ".corp.example,10.0.0.0/8".into(),
        };
        assert_eq!(
            ["none", "manual", "auto"].map(gnome),
            [Setting::Direct, manual(), Setting::Script]
        );
        assert_eq!([0, 1, 2].map(kde), [Setting::Direct, manual(), Setting::Script]);
    }
}
