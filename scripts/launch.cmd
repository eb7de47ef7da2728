@echo off
rem Find Python 3.11 or newer, and give it launch.py.
setlocal
set "found="
if defined PYTHON call :try "%PYTHON%"
call :try py
call :try python
call :try python3
if not defined found (
    echo FMEA Panel needs Python 3.11 or newer. Install it, or name it in PYTHON. 1>&2
    exit /b 1
)
"%found%" "%~dp0launch.py" %*
exit /b %errorlevel%

:try
if defined found exit /b
rem "call", because pyenv and others install Python as a batch file.
call "%~1" -c "import sys; sys.exit(sys.hexversion // 0x30B0000 == 0)" >nul 2>nul
if "%errorlevel%"=="0" set "found=%~1"
exit /b
