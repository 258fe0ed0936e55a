"""TLS clients that seal their own records, to send what Python's ssl module will not."""

import ctypes
import hmac
import socket
import ssl
import struct
from pathlib import Path

from .client import HOST
from .wire import Wire

HANDSHAKE, APPLICATION_DATA = 22, 23  # RFC 5246 §6.2.1

crypto = ctypes.CDLL("libcrypto.so.3")
crypto.EVP_CIPHER_CTX_new.restype = crypto.EVP_aes_128_gcm.restype = ctypes.c_void_p


def _seal(key: bytes, nonce: bytes, associated: bytes, plain: bytes) -> bytes:
    """AES-128-GCM."""
    get_tag = 0x10
    cipher, size = ctypes.c_void_p(crypto.EVP_CIPHER_CTX_new()), ctypes.byref(ctypes.c_int())
    sealed, tag = ctypes.create_string_buffer(len(plain)), ctypes.create_string_buffer(16)
    crypto.EVP_EncryptInit(cipher, ctypes.c_void_p(crypto.EVP_aes_128_gcm()), key, nonce)
    crypto.EVP_EncryptUpdate(cipher, None, size, associated, len(associated))
    crypto.EVP_EncryptUpdate(cipher, sealed, size, plain, len(plain))
    crypto.EVP_EncryptFinal(cipher, None, size)
    crypto.EVP_CIPHER_CTX_ctrl(cipher, get_tag, len(tag), tag)
    crypto.EVP_CIPHER_CTX_free(cipher)
    return sealed.raw + tag.raw


def _header(kind: int, size: int) -> bytes:
    return struct.pack(">BHH", kind, 0x0303, size)


def _shake_hands(wire: Wire, context: ssl.SSLContext, key_log: Path) -> bytes:
    """Leaves the secrets in `key_log`, and returns all that the server said."""
    context.keylog_filename = str(key_log)
    incoming, outgoing, heard = ssl.MemoryBIO(), ssl.MemoryBIO(), b""
    session = context.wrap_bio(incoming, outgoing, server_hostname=HOST)
    while True:
        try:
            session.do_handshake()
            wire.send(outgoing.read())
            return heard
        except ssl.SSLWantReadError:
            wire.send(outgoing.read())
            data = wire.read_some()
            assert data, "closed during the handshake"
            incoming.write(data)
            heard += data


def _logged(key_log: Path, label: str) -> list[bytes]:
    """The client's random bytes, and the secret with this label."""
    line = next(line for line in key_log.read_text().splitlines() if line.startswith(label))
    return [bytes.fromhex(word) for word in line.split()[1:]]


class Tls12Records(Wire):
    def __init__(self, connected: socket.socket, context: ssl.SSLContext, key_log: Path) -> None:
        super().__init__(connected)
        context.maximum_version = ssl.TLSVersion.TLSv1_2
        context.set_ciphers("ECDHE+AES128+AESGCM")
        server_random = _shake_hands(self, context, key_log)[11:43]
        client_random, secret = _logged(key_log, "CLIENT_RANDOM")
        seed = link = b"key expansion" + server_random + client_random
        block = b""
        for _ in range(2):  # RFC 5246 §5 and §6.3
            link = hmac.digest(secret, link, "sha256")
            block += hmac.digest(secret, link + seed, "sha256")
        self._key, self._salt = block[:16], block[32:36]
        self._sent = 1  # the handshake's last message

    def send_record(self, plain: bytes, kind: int = APPLICATION_DATA) -> None:
        number = self._sent.to_bytes(8, "big")
        body = number + _seal(self._key, self._salt + number, number + _header(kind, len(plain)), plain)
        self.send(_header(kind, len(body)) + body)
        self._sent += 1

    def ask_for_new_keys(self) -> None:
        self.send_record(b"\x01\x00\x00\x00", HANDSHAKE)  # an empty ClientHello


class Tls13Records(Wire):
    """Relies on the server to prefer AES-128."""

    def __init__(self, connected: socket.socket, context: ssl.SSLContext, key_log: Path) -> None:
        super().__init__(connected)
        _shake_hands(self, context, key_log)
        _, self._secret = _logged(key_log, "CLIENT_TRAFFIC_SECRET_0")
        self._sent = 0

    def send_record(self, plain: bytes, kind: int = APPLICATION_DATA) -> None:
        header = _header(APPLICATION_DATA, len(plain) + 17)
        nonce = (int.from_bytes(self._derive(b"iv", 12), "big") ^ self._sent).to_bytes(12, "big")
        self.send(header + _seal(self._derive(b"key", 16), nonce, header, plain + bytes([kind])))
        self._sent += 1

    def ask_for_new_keys(self) -> None:
        self.send_record(b"\x18\x00\x00\x01\x01", HANDSHAKE)  # a KeyUpdate that requests one in return
        self._secret, self._sent = self._derive(b"traffic upd", 32), 0

    def _derive(self, label: bytes, size: int) -> bytes:
        """RFC 8446 §7.1."""
        info = struct.pack(">HB", size, 6 + len(label)) + b"tls13 " + label + b"\x00"
        return hmac.digest(self._secret, info + b"\x01", "sha256")[:size]
