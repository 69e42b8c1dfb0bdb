Route #1: Bakery, Market, Station, Hospital
Route #2: School, Library, Harbour, Hotel
Route #3: Museum, Campus, Airport, Theatre, Stadium
