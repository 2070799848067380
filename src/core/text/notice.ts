export interface Notice {
  title: string;
  body: string;
}
