/** The annotation processor: checks workflows, and writes their graphs and wiring. */
@NullMarked
package dev.flow.processor;

import org.jspecify.annotations.NullMarked;
