package dev.flow.internal.cli.view;

import java.io.FileDescriptor;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.nio.file.Files;
import java.nio.file.Path;

/**
 * A command's standard input, output and error, and the kind of device that each is connected to.
 */
public record CommandStreams(
    InputStream in,
    Device inDevice,
    OutputStream out,
    Device outDevice,
    OutputStream err,
    Device errDevice) {

  /** What is at the other end of a stream. */
  public enum Device {
    TERMINAL,
    PIPE,
    FILE
  }

  public static CommandStreams ofThisProcess() {
    return new CommandStreams(
        System.in,
        deviceAt(0),
        new FileOutputStream(FileDescriptor.out),
        deviceAt(1),
        new FileOutputStream(FileDescriptor.err),
        deviceAt(2));
  }

  // System.console() cannot report on stderr separately, so it is only the fallback.
  @SuppressWarnings("SystemConsoleNull")
  private static Device deviceAt(int descriptor) {
    String target;
    try {
      target = Files.readSymbolicLink(Path.of("/proc/self/fd/" + descriptor)).toString();
    } catch (IOException notLinux) {
      return System.console() == null ? Device.FILE : Device.TERMINAL;
    }
    if (target.startsWith("/dev/pts/") || target.startsWith("/dev/tty")) {
      return Device.TERMINAL;
    }
    return target.startsWith("pipe:") || target.startsWith("socket:") ? Device.PIPE : Device.FILE;
  }
}
