@echo off
rem Sets up, then runs the tests that need nothing but Python. Arguments go to pytest.
setlocal
call "%~dp0setup.cmd" [test]
if errorlevel 1 exit /b 1
cd /d "%~dp0.."
set TZ=UTC
.venv\Scripts\python -m pytest --portable --numprocesses auto %*
