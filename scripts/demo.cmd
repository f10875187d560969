@echo off
rem Sets up, then trains and exports. Windows has no simulator.
call "%~dp0setup.cmd"
if errorlevel 1 exit /b 1
"%~dp0..\.venv\Scripts\host" demo %*
