import sys


def is_private(path):
    if sys.platform != "win32":
        return not path.stat().st_mode & 0o077
    import ctypes

    security, size, text = ctypes.WinDLL("advapi32"), ctypes.c_ulong(), ctypes.c_wchar_p()
    descriptor = ctypes.create_string_buffer(4096)
    assert security.GetFileSecurityW(str(path), 4, descriptor, 4096, ctypes.byref(size))
    assert security.ConvertSecurityDescriptorToStringSecurityDescriptorW(
        descriptor, 1, 4, ctypes.byref(text), None
    )
    return not any(f";{group})" in text.value for group in ("WD", "BU", "AU"))
