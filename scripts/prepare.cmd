@echo off
rem Called by run.cmd and test.cmd: finds a Python, and hands its arguments to prepare.py.
setlocal
set "check=import sys; sys.exit(sys.version_info < (3, 11) or sys.maxsize < 2**32)"
set "python="
python -c "%check%" >nul 2>nul
if not errorlevel 1 set "python=python"
if defined python goto found
py -3 -c "%check%" >nul 2>nul
if not errorlevel 1 set "python=py -3"
if defined python goto found
echo Bedbeat needs 64-bit Python 3.11 or newer. Install it from https://www.python.org/downloads/ and try again. 1>&2
exit /b 1

:found
%python% "%~dp0prepare.py" %*
exit /b %errorlevel%
