/** Finds workflows, and builds those that are given as source. */
@NullMarked
package dev.flow.cli.source;

import org.jspecify.annotations.NullMarked;
