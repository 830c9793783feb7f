"""Windows' access lists. A disk that has none, such as a FAT memory stick, is written to all the same."""

import ctypes
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from ctypes import wintypes
from functools import cache
from pathlib import Path
from typing import Any

if sys.platform == "win32":
    _security = ctypes.WinDLL("advapi32", use_last_error=True)
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)

    _ACCESS_LIST = 4
    _TOKEN_QUERY, _TOKEN_ADJUST_DEFAULT = 0x08, 0x80
    _TOKEN_USER, _TOKEN_OWNER = 1, 4
    _THIS_PROCESS = wintypes.HANDLE(-1)
    _SDDL_REVISION = 1

    def restrict_to_user(path: Path) -> None:
        """Only the user and the system have access. What is later made in a folder inherits that."""
        inherit = "OICI" if path.is_dir() else ""
        rule = f"D:P(A;{inherit};FA;;;{_user_sid()})(A;{inherit};FA;;;SY)"
        descriptor = wintypes.LPVOID()
        _check(
            _security.ConvertStringSecurityDescriptorToSecurityDescriptorW(
                rule, _SDDL_REVISION, ctypes.byref(descriptor), None
            )
        )
        _security.SetFileSecurityW(str(path), _ACCESS_LIST, descriptor)
        _kernel.LocalFree(descriptor)

    def copy_access_list(source: Path, target: Path) -> None:
        descriptor, size = ctypes.create_string_buffer(2**17), wintypes.DWORD()
        if _security.GetFileSecurityW(
            str(source), _ACCESS_LIST, descriptor, len(descriptor), ctypes.byref(size)
        ):
            _security.SetFileSecurityW(str(target), _ACCESS_LIST, descriptor)

    def own_as_user() -> None:
        """What a process with an administrator's rights makes is otherwise the Administrators' group's.

        A pipe is open to its owner, so the same user's ordinary programs would be shut out.
        """
        with _own_token(_TOKEN_QUERY | _TOKEN_ADJUST_DEFAULT) as (token, user):
            _check(_security.SetTokenInformation(token, _TOKEN_OWNER, user, ctypes.sizeof(wintypes.LPVOID)))

    @cache
    def _user_sid() -> str:
        text = wintypes.LPWSTR()
        with _own_token(_TOKEN_QUERY) as (_, user):
            _check(_security.ConvertSidToStringSidW(wintypes.LPVOID(user[0]), ctypes.byref(text)))
        sid = str(text.value)
        _kernel.LocalFree(text)
        return sid

    @contextmanager
    def _own_token(access: int) -> Iterator[tuple[wintypes.HANDLE, Any]]:
        """With its user, which begins with a pointer to the SID."""
        token, size, user = wintypes.HANDLE(), wintypes.DWORD(), (wintypes.LPVOID * 32)()
        _check(_security.OpenProcessToken(_THIS_PROCESS, access, ctypes.byref(token)))
        try:
            _check(
                _security.GetTokenInformation(
                    token, _TOKEN_USER, user, ctypes.sizeof(user), ctypes.byref(size)
                )
            )
            yield token, user
        finally:
            _kernel.CloseHandle(token)

    def _check(succeeded: int) -> None:
        if not succeeded:
            raise ctypes.WinError(ctypes.get_last_error())
