"""Windows' access lists. A disk that has none, such as a FAT memory stick, is written to all the same."""

import ctypes
import sys
from ctypes import wintypes
from functools import cache
from pathlib import Path

if sys.platform == "win32":
    _security = ctypes.WinDLL("advapi32", use_last_error=True)
    _kernel = ctypes.WinDLL("kernel32", use_last_error=True)

    _ACCESS_LIST = 4
    _TOKEN_QUERY, _TOKEN_USER = 8, 1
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

    @cache
    def _user_sid() -> str:
        token, size, text = wintypes.HANDLE(), wintypes.DWORD(), wintypes.LPWSTR()
        user = (wintypes.LPVOID * 32)()  # It begins with a pointer to the SID, which follows it.
        _check(_security.OpenProcessToken(_THIS_PROCESS, _TOKEN_QUERY, ctypes.byref(token)))
        try:
            _check(
                _security.GetTokenInformation(
                    token, _TOKEN_USER, user, ctypes.sizeof(user), ctypes.byref(size)
                )
            )
        finally:
            _kernel.CloseHandle(token)
        _check(_security.ConvertSidToStringSidW(wintypes.LPVOID(user[0]), ctypes.byref(text)))
        sid = str(text.value)
        _kernel.LocalFree(text)
        return sid

    def _check(succeeded: int) -> None:
        if not succeeded:
            raise ctypes.WinError(ctypes.get_last_error())
