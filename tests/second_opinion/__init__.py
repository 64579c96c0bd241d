"""Wrong and right resolvers, written by a model from the specifications without sight of the suite's cases.

Each class's `profiles` names the profiles in which it is wrong, or right.
"""

from . import right_resolve, right_select, wrong_dns, wrong_gateways, wrong_resolve, wrong_select

__all__ = ["RIGHT", "WRONG"]

WRONG = {
    "enb-id-cut-to-16-bits": wrong_select.EnbIdCutTo16Bits,
    "legacy-apn-loses-replacement": wrong_select.LegacyApnLosesReplacement,
    "s3-at-rnc-name": wrong_select.S3AtRncName,
    "old-sgsn-by-s16-in-v8": wrong_select.OldSgsnByS16InV8,
    "gateway-falls-back-only-without-naptr": wrong_select.GatewayFallsBackOnlyWithoutNaptr,
    "rai-fallback-loses-usage-type": wrong_select.RaiFallbackLosesUsageType,
    "usage-type-zero-is-absent": wrong_select.UsageTypeZeroIsAbsent,
    "sgw-fallback-spreads-to-pgw": wrong_select.SgwFallbackSpreadsToPgw,
    "no-retry-after-dead-dedicated-record": wrong_select.NoRetryAfterDeadDedicatedRecord,
    "no-retry-with-capability-alone": wrong_select.NoRetryWithCapabilityAlone,
    "capability-policy-aborts-roaming": wrong_select.CapabilityPolicyAbortsRoaming,
    "sgw-loses-eth-with-smf": wrong_select.SgwLosesEthWithSmf,
    "suffix-remembered-per-name": wrong_select.SuffixRememberedPerName,
    "s11-by-short-node-name": wrong_gateways.S11ByShortNodeName,
    "s11-for-sgsn-at-node-name": wrong_gateways.S11ForSgsnAtNodeName,
    "roaming-ggsn-preference-by-gn": wrong_gateways.RoamingGgsnPreferenceByGn,
    "both-protocols-on-one-host": wrong_gateways.BothProtocolsOnOneHost,
    "topoff-pgw-skips-collocation": wrong_gateways.TopoffPgwSkipsCollocation,
    "load-ignored-behind-srv": wrong_gateways.LoadIgnoredBehindSrv,
    "unreported-apn-takes-whole-node": wrong_gateways.UnreportedApnTakesWholeNode,
    "only-first-srv-drawn": wrong_resolve.OnlyFirstSrvDrawn,
    "delegations-not-drawn": wrong_resolve.DelegationsNotDrawn,
    "signed-srv-priority": wrong_resolve.SignedSrvPriority,
    "only-parent-narrows": wrong_resolve.OnlyParentNarrows,
    "shared-pool-taken-for-loop": wrong_resolve.SharedPoolTakenForLoop,
    "failed-target-ends-srv-set": wrong_resolve.FailedTargetEndsSrvSet,
    "srv-keyed-by-target": wrong_resolve.SrvKeyedByTarget,
    "capability-before-usage-unread": wrong_resolve.CapabilityBeforeUsageUnread,
    "labels-counted-past-mismatch": wrong_resolve.LabelsCountedPastMismatch,
    "only-closest-b-ranked": wrong_resolve.OnlyClosestBRanked,
    "misnamed-host-loses-two-labels": wrong_resolve.MisnamedHostLosesTwoLabels,
    "nested-preference-ignored-in-v8": wrong_resolve.NestedPreferenceIgnoredInV8,
    "preference-drawn-in-v8": wrong_resolve.PreferenceDrawnInV8,
    "alias-kept-for-target-ttl": wrong_dns.AliasKeptForTargetTtl,
    "hit-restarts-ttl": wrong_dns.HitRestartsTtl,
    "negative-ttl-from-minimum-alone": wrong_dns.NegativeTtlFromMinimumAlone,
    "no-naptr-hides-addresses": wrong_dns.NoNaptrHidesAddresses,
    "truncated-addresses-believed": wrong_dns.TruncatedAddressesBelieved,
    "tcp-buffer-of-16-kib": wrong_dns.TcpBufferOf16Kib,
    "query-id-counts-up": wrong_dns.QueryIdCountsUp,
}

RIGHT = {
    "attach-as-ranked-pairs": right_select.AttachAsRankedPairs,
    "control-only-from-node-name": right_select.ControlOnlyFromNodeName,
    "load-shared-in-turn": right_select.LoadSharedInTurn,
    "full-nodes-after-all-others": right_select.FullNodesAfterAllOthers,
    "sipto-in-area-order": right_select.SiptoInAreaOrder,
    "roaming-sgw-tries-other-protocol": right_select.RoamingSgwTriesOtherProtocol,
    "tai-when-enb-has-no-records": right_select.TaiWhenEnbHasNoRecords,
    "ggsn-only-without-pgw-in-v8": right_select.GgsnOnlyWithoutPgwInV8,
    "addresses-only-for-first-host": right_resolve.AddressesOnlyForFirstHost,
    "pairs-grouped-by-a": right_resolve.PairsGroupedByA,
    "serves-stale": right_resolve.ServesStale,
    "refreshes-early": right_resolve.RefreshesEarly,
    "asks-again-at-alias-target": right_resolve.AsksAgainAtAliasTarget,
    "payload-size-ladder": right_resolve.PayloadSizeLadder,
    "tcp-after-truncation-or-silence": right_resolve.TcpAfterTruncationOrSilence,
}
