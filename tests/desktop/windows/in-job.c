/* in-job COMMAND_LINE: runs a command as a script's runner does. The command is in a job that
 * nothing may leave, and its output is read from a pipe to the end. */
#include <stdio.h>
#include <windows.h>

int main(int count, char **arguments) {
    SECURITY_ATTRIBUTES inheritable = {sizeof inheritable, NULL, TRUE};
    STARTUPINFOA startup = {.cb = sizeof startup, .dwFlags = STARTF_USESTDHANDLES};
    PROCESS_INFORMATION command;
    HANDLE output, job = CreateJobObjectA(NULL, NULL);
    char bytes[512];
    DWORD length, status;

    if (count != 2 || !job || !CreatePipe(&output, &startup.hStdOutput, &inheritable, 0)) return 100;
    startup.hStdError = startup.hStdOutput;
    if (!CreateProcessA(NULL, arguments[1], NULL, NULL, TRUE, CREATE_SUSPENDED, NULL, NULL, &startup, &command) ||
        !AssignProcessToJobObject(job, command.hProcess))
        return 101;
    ResumeThread(command.hThread);
    CloseHandle(startup.hStdOutput);
    while (ReadFile(output, bytes, sizeof bytes, &length, NULL)) fwrite(bytes, 1, length, stdout);
    WaitForSingleObject(command.hProcess, INFINITE);
    GetExitCodeProcess(command.hProcess, &status);
    return status;
}
