; NOT IN THE SPECIFICATION: A.4.4 points at the two MMEs of pool 8002 and gives them no records.
mmec03.mmegi8002.mme (
    IN NAPTR 100 999 "a" "x-3gpp-mme:x-s10" "" topoff.eth1.mmec03.mmegi8002.mme )
topoff.eth1.mmec03.mmegi8002.mme IN A 192.0.2.31
    IN A 192.0.2.32
    IN AAAA 2001:db8:0:30::
    IN AAAA 2001:db8:0:31::
mmec04.mmegi8002.mme (
    IN NAPTR 100 999 "a" "x-3gpp-mme:x-s10" "" topoff.eth1.mmec04.mmegi8002.mme )
topoff.eth1.mmec04.mmegi8002.mme IN A 192.0.2.33
    IN A 192.0.2.34
    IN AAAA 2001:db8:0:32::
    IN AAAA 2001:db8:0:33::
