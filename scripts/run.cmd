@echo off
rem Sets up what is missing, then runs bedbeat with these arguments. With none: the last ward, or else the demo.
call "%~dp0prepare.cmd" run %*
if not errorlevel 1 exit /b 0
rem After a double click, the console would close before the error could be read.
if "%~1"=="" pause & exit /b 1
exit /b %errorlevel%
