"""Time LibreOffice's calculation without its start-up, using a macro in a temporary profile."""

import subprocess

from simbook.xlsx import libreoffice

MACRO = """<?xml version="1.0" encoding="UTF-8"?>
<script:module xmlns:script="http://openoffice.org/2000/script" script:name="Module1"
 script:language="StarBasic">
Sub Measure
  book = StarDesktop.loadComponentFromURL("{book}", "_blank", 0, Array())
  book.calculateAll()
  start = GetSystemTicks()
  Do
    before = book.Sheets(0).getCellRangeByName("J1").Value
    book.calculate()
    count = count + 1
    If book.Sheets(0).getCellRangeByName("J1").Value &lt;&gt; before Then changed = changed + 1
  Loop Until GetSystemTicks() - start &gt; 2000
  Open "{answer}" For Output As #1
  Print #1, count, changed, GetSystemTicks() - start
  Close #1
  book.close(True)
End Sub
</script:module>
"""


def libreoffice_rate(path):
    """Return how many times a second LibreOffice recalculates (F9) the workbook once it is open."""
    profile, answer = path.with_name("profile"), path.with_name("answer.txt")
    command = [libreoffice.find(), f"-env:UserInstallation={profile.as_uri()}", "--headless"]
    subprocess.run([*command, "--terminate_after_init"], check=True)
    macro = MACRO.format(book=path.as_uri(), answer=answer.as_uri())
    (profile / "user/basic/Standard/Module1.xba").write_text(macro, encoding="utf-8")
    subprocess.run([*command, "macro:///Standard.Module1.Measure"], check=True, timeout=300)
    count, changed, milliseconds = map(int, answer.read_text().split())
    assert changed > count / 2, "LibreOffice did not recalculate the workbook"
    return 1000 * count / milliseconds
