@echo off
rem Sets up what is missing, then runs pytest with these arguments.
call "%~dp0prepare.cmd" test %*
exit /b %errorlevel%
