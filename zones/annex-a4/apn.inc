; The only APN (A.4.2).
imsTV1.apn (
    IN NAPTR 100 999 "a" "x-3gpp-pgw:x-s5-gtp+ue-1.10.20:x-s8-gtp+ue-1.10.20" "" topoff.vip1.gw01.nodes )
    IN NAPTR 200 999 "a" "x-3gpp-pgw:x-s5-gtp:x-s8-gtp" "" topoff.vip1.gw21.nodes
    IN NAPTR 500 999 "a" "x-3gpp-pgw:x-s8-pmip+ue-1.10.20" "" topoff.vip2.gw01.nodes
    IN NAPTR 600 999 "a" "x-3gpp-pgw:x-s8-pmip" "" topoff.vip2.gw21.nodes
