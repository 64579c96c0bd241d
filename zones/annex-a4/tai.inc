; The two regions differ only in the order of their MMEs (A.4.4).
*.tac-hb01.tac (
    IN NAPTR 100 999 "a" "x-3gpp-sgw:x-s5-gtp+ue-1.10.20:x-s8-gtp+ue-1.10.20" "" topoff.eth4.gw01.nodes )
    IN NAPTR 200 999 "a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topoff.eth4.gw21.nodes
    IN NAPTR 300 999 "a" "x-3gpp-sgw:x-s8-pmip+ue-1.10.20" "" topoff.eth9.gw01.nodes
    IN NAPTR 400 999 "a" "x-3gpp-sgw:x-s8-pmip" "" topoff.eth9.gw21.nodes
    IN NAPTR 500 999 "a" "x-3gpp-mme:x-s10+ue-1.10.20" "" topoff.eth1.mmec01.mmegi8001.mme
    IN NAPTR 600 999 "a" "x-3gpp-mme:x-s10+ue-1.10.20" "" topoff.eth1.mmec02.mmegi8001.mme
    IN NAPTR 700 999 "a" "x-3gpp-mme:x-s10" "" topoff.eth1.mmec03.mmegi8002.mme
    IN NAPTR 800 999 "a" "x-3gpp-mme:x-s10" "" topoff.eth1.mmec04.mmegi8002.mme

*.tac-hb40.tac (
    IN NAPTR 100 999 "a" "x-3gpp-sgw:x-s5-gtp+ue-1.10.20:x-s8-gtp+ue-1.10.20" "" topoff.eth4.gw01.nodes )
    IN NAPTR 200 999 "a" "x-3gpp-sgw:x-s5-gtp:x-s8-gtp" "" topoff.eth4.gw21.nodes
    IN NAPTR 300 999 "a" "x-3gpp-sgw:x-s8-pmip+ue-1.10.20" "" topoff.eth9.gw01.nodes
    IN NAPTR 400 999 "a" "x-3gpp-sgw:x-s8-pmip" "" topoff.eth9.gw21.nodes
    IN NAPTR 600 999 "a" "x-3gpp-mme:x-s10+ue-1.10.20" "" topoff.eth1.mmec01.mmegi8001.mme
    IN NAPTR 500 999 "a" "x-3gpp-mme:x-s10+ue-1.10.20" "" topoff.eth1.mmec02.mmegi8001.mme
    IN NAPTR 800 999 "a" "x-3gpp-mme:x-s10" "" topoff.eth1.mmec03.mmegi8002.mme
    IN NAPTR 700 999 "a" "x-3gpp-mme:x-s10" "" topoff.eth1.mmec04.mmegi8002.mme
