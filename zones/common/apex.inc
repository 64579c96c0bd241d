; The apex and its two name servers (TS 29.303 A.3.3).
@ 1D IN SOA @ administrator.example.com. 2008122401 1H 15 1w 1h
    IN NS ns1
    IN NS ns2
ns1 IN A 192.0.2.247
ns2 IN A 192.0.2.248
