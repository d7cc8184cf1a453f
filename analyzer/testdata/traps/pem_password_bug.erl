%% public_key:pem_entry_decode runs a password fun.
-module(pem_password_bug).
-export([main/0, x_g/1]).
-include("soter.hrl").

main() -> catch public_key:pem_entry_decode({'RSAPrivateKey', <<0:128>>, {"DES-CBC", <<0:64>>}}, fun() -> x_g(2), "pw" end), x_g(1).
x_g(N) -> ?soter_assert(N =:= 1).
