//! One copy of each built-in network for all the engines of a process, for as long as any of them lives.

use super::Network;
use alloc::sync::Arc;

impl Network {
    /// The network of a built-in file, unless that cannot be read.
    #[cfg(feature = "std")]
    pub(crate) fn shared(file: &'static [u8]) -> Option<Arc<Self>> {
        use alloc::{sync::Weak, vec::Vec};
        use std::sync::{Mutex, PoisonError};

        static ALL: Mutex<Vec<(&[u8], Weak<Network>)>> = Mutex::new(Vec::new());
        let mut all = ALL.lock().unwrap_or_else(PoisonError::into_inner);
        all.retain(|(_, network)| network.strong_count() > 0);
        all.iter().filter(|(own, _)| core::ptr::eq(*own, file)).find_map(|(_, it)| it.upgrade()).or_else(|| {
            let network = Arc::new(Self::read(file).ok()?);
            all.push((file, Arc::downgrade(&network)));
            Some(network)
        })
    }

    /// Without the standard library there is no lock, so each engine has its own.
    #[cfg(not(feature = "std"))]
    pub(crate) fn shared(file: &'static [u8]) -> Option<Arc<Self>> {
        Self::read(file).ok().map(Arc::new)
    }
}

#[cfg(feature = "std")]
#[test]
fn engines_share_a_network_and_the_last_one_frees_it() {
    // No other test's engine holds this copy.
    let file: &[u8] = crate::settings::Instrument::Bass.profile().weights.to_vec().leak();
    let [first, second] = [(); 2].map(|()| Network::shared(file).unwrap());
    assert!(Arc::ptr_eq(&first, &second));
    let left = Arc::downgrade(&first);
    drop((first, second));
    assert!(left.upgrade().is_none() && Network::shared(file).is_some());
}
