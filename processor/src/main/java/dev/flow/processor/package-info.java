/** The annotation processor, which checks workflows and generates their graphs and wiring. */
@NullMarked
package dev.flow.processor;

import org.jspecify.annotations.NullMarked;
