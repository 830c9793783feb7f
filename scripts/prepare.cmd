@echo off
rem Called by run.cmd and test.cmd: finds a Python, and hands its arguments to prepare.py.
rem onnxruntime has no wheel yet for a Python after 3.14.
setlocal
set "check=import sys; sys.exit(sys.version_info[:2] not in [(3, n) for n in range(11, 15)] or sys.maxsize < 2**32)"
call :try python
if not defined python call :try py -3.14
if not defined python call :try py -3.13
if not defined python call :try py -3.12
if not defined python call :try py -3.11
if defined python goto found
echo Bedbeat needs 64-bit Python 3.11, 3.12, 3.13 or 3.14. Install Python 3.14 from https://www.python.org/downloads/ and try again. 1>&2
exit /b 1

:found
%python% "%~dp0prepare.py" %*
exit /b %errorlevel%

:try
set "python="
%* -c "%check%" >nul 2>nul
if errorlevel 1 exit /b 0
set "python=%*"
exit /b 0
