package dev.flow.internal.cli.ui;

import java.io.IOException;
import java.io.OutputStream;

/** A file for the browser to save. */
record Download(String name, Contents contents) {
  @FunctionalInterface
  interface Contents {
    void writeTo(OutputStream out) throws IOException;
  }
}
